"""Clusters as the hills of the map, found in one pass over its positive cells."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter

from .._arrays import Array
from .cluster import Cluster

#: The longest side of the image in which hills are sought, in pixels.
_MOST_PIXELS = 512


def hills(occupied: Cluster, resolution: float) -> Array:
    """Label each cell with the peak that it climbs to, once the map is blurred to `resolution`.

    The map is first summed into pixels of about half that size, so a fine grid costs little more.
    """
    cell_size = occupied.grid.cell_size
    east, north = (np.rint((axis - axis.min()) / cell_size) for axis in occupied.points.T)
    longest = max(east.max(), north.max())
    cells_per_pixel = max(resolution // (2 * cell_size), longest // _MOST_PIXELS + 1)
    column, row = (east / cells_per_pixel).astype(int), (north / cells_per_pixel).astype(int)
    # A border of empty pixels gives every occupied one eight neighbours.
    height, width = row.max() + 3, column.max() + 3
    pixels = (row + 1) * width + column + 1
    image = np.bincount(pixels, occupied.strengths, height * width).reshape(height, width)
    image = gaussian_filter(image, resolution / (2 * cells_per_pixel * cell_size), mode="constant")

    highest = sliding_window_view(image, (3, 3)).reshape(height - 2, width - 2, 9).argmax(axis=2)
    uphill = np.arange(height * width).reshape(height, width)
    uphill[1:-1, 1:-1] += (highest // 3 - 1) * width + highest % 3 - 1
    summit = uphill.ravel()
    while ((further := summit[summit]) != summit).any():
        summit = further
    return summit[pixels]
