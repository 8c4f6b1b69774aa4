import matplotlib.pyplot as plt
import numpy as np
import pytest
from stonesoup.plotter import AnimatedPlotterly, Plotter, Plotterly
from stonesoup.types.state import State

from stonesoup_tssg import InputError, PointGrid, plot_map


@pytest.fixture(autouse=True)
def _no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def lit(x_edges, y_edges, image):
    """The centre and the value of each pixel that is not clear."""
    image = np.array(image, dtype=float)
    return [
        (np.mean(x_edges[column:][:2]), np.mean(y_edges[row:][:2]), image[row, column])
        for row, column in np.argwhere(np.isfinite(image))
    ]


def test_matplotlib_draws_the_cell_in_its_place_beneath_the_tracks(scripted):
    run, plotter = scripted(), Plotter()
    _, tracks, map = run.step(3)
    plotter.plot_tracks(tracks, [0, 2])
    mesh = plot_map(plotter, map, run.model.grid, alpha=0.5)
    corners = mesh.get_coordinates()
    assert lit(corners[0, :, 0], corners[:, 0, 1], mesh.get_array().filled(np.nan)) == [
        (35, 25, 10)
    ]
    assert mesh.get_zorder() < plotter.ax.lines[0].get_zorder()
    assert mesh.get_alpha() == 0.5


def test_plotly_shows_the_greatest_of_several_maps(scripted):
    run = scripted()
    maps = (run.step(number)[2] for number in (1, 2, 12))
    heatmap = plot_map(Plotterly(), maps, run.model.grid)
    assert lit(heatmap.x, heatmap.y, heatmap.z) == [(15, 25, 10), (25, 25, 10)]


def test_an_animation_has_each_times_map_beside_the_truth(scripted):
    run = scripted()
    maps = [run.step(number)[2] for number in range(3)]
    plotter = AnimatedPlotterly([map.timestamp for map in maps])
    heatmap = plot_map(plotter, maps[:0:-1], run.model.grid)
    plotter.plot_ground_truths([run.truth], [0, 2])
    shown = [lit(heatmap.x, heatmap.y, frame.data[0].z) for frame in plotter.fig.frames]
    assert shown == [[], [(15, 25, 10)], [(25, 25, 10)]]
    last = plotter.fig.frames[-1]
    assert [plotter.fig.data[index].type for index in last.traces] == [t.type for t in last.data]


def test_cells_along_a_road_are_drawn_where_they_are():
    grid = PointGrid([(100, 50), (102, 50), (104, 50), (104, 52)])
    heatmap = plot_map(Plotterly(), State([0, 1, 0, 2]), grid)
    assert lit(heatmap.x, heatmap.y, heatmap.z) == [(102, 50, 1), (104, 52, 2)]


def test_misuse_is_refused(scripted):
    run = scripted()
    grid, map = run.model.grid, run.step(0)[2]
    for arguments, words in (
        ((object(), map, grid), "Plotterly"),
        ((Plotterly(dimension=3), map, grid), "flat"),
        ((Plotterly(), None, grid), "no map"),
        ((Plotterly(), map, run.model), "model's grid"),
        ((Plotterly(), State([1, 2]), grid), "80 cells"),
    ):
        with pytest.raises(InputError, match=words):
            plot_map(*arguments)
