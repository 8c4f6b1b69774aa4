"""The map beneath whatever else a Stone Soup plotter draws."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from stonesoup.types.state import State

from .._arrays import Array
from ..errors import InputError
from ..grid import Grid
from .raster import COLOURS, Raster

_LONGEST_SIDE, _LONGEST_ANIMATED_SIDE = 500, 100
#: Cells below this share of the strongest are left clear.
_FAINTEST = 0.01


def plot_map(
    plotter: Any,
    map: State | Sequence[State],
    grid: Grid,
    *,
    label: str = "Strength in cell",
    **kwargs: Any,
) -> Any:
    """Draw a map on Stone Soup's ``Plotter``, ``Plotterly`` or ``AnimatedPlotterly``.

    Given several maps, a still plotter shows each cell's greatest strength, and an animated one
    shows at each time step the latest map so far. Strength is linear, and cells below 1% of the
    strongest are clear. Other keywords go to Matplotlib's ``pcolormesh`` or Plotly's ``Heatmap``,
    which is returned.
    """
    from stonesoup.plotter import AnimatedPlotterly, Plotter, Plotterly  # Slow to import.

    if not isinstance(plotter, Plotter | Plotterly | AnimatedPlotterly):
        raise InputError(
            f"plotter is a {type(plotter).__name__}; give Stone Soup's Plotter, Plotterly or "
            "AnimatedPlotterly."
        )
    if getattr(plotter, "dimension", 2) != 2:
        raise InputError("A map is flat; give a two-dimensional plotter.")
    if not isinstance(grid, Grid):
        raise InputError(f"grid is a {type(grid).__name__}; give the measurement model's grid.")
    maps = [map] if map is None or isinstance(map, State) else list(map)
    if not maps or not all(isinstance(each, State) for each in maps):
        raise InputError("There is no map to draw; give a tracker's map after its first scan.")
    if isinstance(plotter, AnimatedPlotterly):
        return _animate(plotter, maps, Raster(grid, _LONGEST_ANIMATED_SIDE), label, kwargs)
    raster = Raster(grid, _LONGEST_SIDE)
    image = np.zeros(raster.shape)
    for each in maps:
        np.maximum(image, raster.image(each), out=image)
    draw = _on_matplotlib if isinstance(plotter, Plotter) else _on_plotly
    return draw(plotter, image, raster, label, kwargs)


def _cleared(image: Array) -> Array:
    return np.where(image > _FAINTEST * image.max(), image, np.nan)


def _on_matplotlib(
    plotter: Any, image: Array, raster: Raster, label: str, options: Mapping[str, Any]
) -> Any:
    from matplotlib.colors import LinearSegmentedColormap

    style = {"cmap": LinearSegmentedColormap.from_list("strength", COLOURS), "zorder": 0}
    if "norm" not in options:
        style |= {"vmin": 0, "vmax": image.max() or 1}
    mesh = plotter.ax.pcolormesh(*raster.edges(), _cleared(image), **{**style, **options})
    plotter.fig.colorbar(mesh, ax=plotter.ax, label=label)
    return mesh


def _on_plotly(
    plotter: Any, image: Array, raster: Raster, label: str, options: Mapping[str, Any]
) -> Any:
    x, y = raster.edges()
    style = {
        "name": label,
        "colorscale": COLOURS,
        "zmin": 0,
        "zmax": image.max() or 1,
        "hoverongaps": False,
        # Low down, to leave the top right to the legend.
        "colorbar": {"title": {"text": label, "side": "right"}, "len": 0.6, "y": 0.3},
    }
    plotter.fig.add_heatmap(x=x, y=y, z=_cleared(image), **{**style, **options})
    return plotter.fig.data[-1]


def _animate(
    plotter: Any, maps: Sequence[Any], raster: Raster, label: str, options: Mapping[str, Any]
) -> Any:
    if any(each.timestamp is None for each in maps):
        raise InputError("An animation needs times; give every map a timestamp.")
    maps = sorted(maps, key=lambda each: each.timestamp)
    images = [np.zeros(raster.shape), *(raster.image(each) for each in maps)]
    shown = [images[sum(each.timestamp <= time for each in maps)] for time in plotter.timesteps]
    strongest = max(image.max() for image in shown) or 1
    heatmap = _on_plotly(plotter, shown[0], raster, label, {"zmax": strongest, **options})
    for frame, image in zip(plotter.fig.frames, shown, strict=True):
        frame.data = [*frame.data, {"type": "heatmap", "z": _cleared(image)}]
        frame.traces = [*frame.traces, len(plotter.fig.data) - 1]
    if not plotter.plotting_function_called:
        x, y = raster.edges()
        plotter.fig.update_layout(xaxis_range=x[[0, -1]], yaxis_range=y[[0, -1]])
        plotter.plotting_function_called = True
    return heatmap
