"""The counterparts of Figures 1 to 12. Those of a single run show run 0."""

import numpy as np
from matplotlib.figure import Figure

from stonesoup_tssg import InverseGaussianSparsity, L1Sparsity, LogSparsity

from .contenders import map_filter
from .results import NAMES, rms
from .scenes import CELL
from .trials import (
    AGNOSTIC,
    FRACTIONS,
    HMM,
    IEKF,
    L1,
    MAIN,
    OURS,
    PAPER,
    SIGMAS,
    centroids,
    draw,
    follow,
    strengths,
)

COLOURS = {AGNOSTIC: "C0", L1: "C1", IEKF: "C2", HMM: "0.3", OURS: "C3"}


def draw_all(results, folder):
    """Write figure01.png to figure12.png."""
    one, two, three = draw(0)
    runs = f"{len(results.runs):,} runs, 95% intervals; known start, {MAIN.iterations} steps"
    single = f"run 0; known start, {MAIN.iterations} steps"
    panels = [
        ("The ℓ0 norm and its stand-ins", "one cell", (1, 1), _measures),
        ("One emitter's path on the grid", "run 0", (1, 1), lambda a: _field(a, one)),
        ("One emitter: the ℓ1 penalty", runs, (1, 1), lambda a: _sweep(a, results, L1)),
        ("One emitter: sparsity as a reading", runs, (1, 1), lambda a: _sweep(a, results, IEKF)),
        ("One emitter: error in time", runs, (1, 1), lambda a: _one_in_time(a, results)),
        ("The map's support at α = 0.9", single, (1, 1), lambda a: _support(a, one)),
        ("Two emitters: detections", single, (1, 2), lambda a: _pair(a, two, joined=False)),
        ("Two emitters: Wasserstein distance", runs, (1, 1), lambda a: _distance(a, results)),
        ("Two emitters: tracks", single, (1, 2), lambda a: _pair(a, two, joined=True)),
        ("Two emitters: each track's error", runs, (1, 2), lambda a: _track_errors(a, results)),
        ("Two emitters: maps, with the truth as crosses", single, (2, 4), lambda a: _maps(a, two)),
        ("A birth and a death, count unknown", single, (1, 2), lambda a: _uncounted(a, three)),
    ]
    for number, (title, note, (rows, columns), paint) in enumerate(panels, 1):
        size = (13, 8.5) if rows > 1 else (11, 5.8) if columns > 1 else (7, 5.2)
        figure = Figure(size, layout="constrained")
        axes = figure.subplots(rows, columns, sharey=True)
        paint(axes)
        figure.suptitle(f"Figure {number}. {title}\n({note})")
        legend = {}
        for panel in np.ravel(axes):
            legend |= dict(zip(*panel.get_legend_handles_labels()[::-1], strict=True))
        if legend:
            figure.legend(legend.values(), legend, loc="outside lower center", ncols=3 * columns)
        figure.savefig(folder / f"figure{number:02}.png", dpi=100)


def _measures(axes):
    values = np.linspace(0, 2, 400)
    axes.plot(values, values > 0, "k", label="ℓ0 norm")
    for label, measure, scale in (
        ("ℓ1 norm", L1Sparsity(), 1),
        ("Logarithm, δ = 0.01, scaled to 1 at 1", LogSparsity(0.01), np.log(101)),
        ("Inverse Gaussian, σ = 0.1", InverseGaussianSparsity(0.1), 1),
    ):
        heights = np.array([measure.value(value) for value in values[:, None]])
        axes.plot(values, (heights - heights[0]) / scale, label=label)
    axes.set(xlabel="Strength x", ylabel="ρ(x) − ρ(0)")


def _field(axes, scene):
    side = scene.model.grid.bounds[2]
    axes.plot(*scene.model.sensor_positions.T, "^", color="0.75", ms=4, label="Sensor")
    for path in scene.truth.swapaxes(0, 1):
        axes.plot(*path.T, "k.-", lw=1, label="True path")
    edges = np.arange(0, side + 1, CELL)
    axes.set(xlim=(0, side), ylim=(0, side), xlabel="East, m", ylabel="North, m", aspect="equal")
    axes.set_xticks(edges, minor=True)
    axes.set_yticks(edges, minor=True)
    axes.set(xticks=edges[::5], yticks=edges[::5])
    axes.grid(which="both", color="0.92")


def _sweep(axes, results, swept):
    settings = FRACTIONS if swept == L1 else SIGMAS
    errors = [results.mean(("one", MAIN, (swept[0], value)), "error", rms) for value in settings]
    label = NAMES[swept].partition(",")[0]
    means, margins = np.nan_to_num(np.transpose(errors), posinf=0)
    axes.errorbar(settings, means, margins, fmt="o-", color=COLOURS[swept], label=label)
    for contender in (AGNOSTIC, HMM, OURS):
        mean = results.mean(("one", MAIN, contender), "error", rms).mean
        axes.axhline(mean, color=COLOURS[contender], ls="--", label=NAMES[contender])
    xlabel = (
        "α: the penalty as a share of its bound" if swept == L1 else "σ of the sparsity reading"
    )
    axes.set(xscale="log", xlabel=xlabel, ylabel="RMSE, m", ylim=(0, None))
    axes.set_xticks(settings, map(str, settings))
    axes.minorticks_off()


def _in_time(axes, results, scene, contenders, measure, *, squared):
    for contender in contenders:
        mean, low, high = results.by_scan((scene, MAIN, contender), measure, squared=squared)
        scans, colour = np.arange(1, len(mean) + 1), COLOURS[contender]
        axes.plot(scans, mean, ".-", color=colour, label=NAMES[contender])
        axes.fill_between(scans, low, high, color=colour, alpha=0.2, lw=0)
    axes.set(xlabel="Scan", ylabel="RMSE, m" if squared else "Mean distance, m")
    axes.xaxis.get_major_locator().set_params(integer=True)


def _one_in_time(axes, results):
    _in_time(axes, results, "one", [*PAPER, HMM, OURS], "error", squared=True)


def _distance(axes, results):
    _in_time(axes, results, "two", [*PAPER, OURS], "error", squared=False)


def _track_errors(panels, results):
    for axes, measure, edge in zip(panels, ("first", "second"), ("south", "west"), strict=True):
        _in_time(axes, results, "two", [*PAPER, OURS], measure, squared=True)
        axes.set_title(f"The emitter from the {edge} edge")


def _support(axes, scene):
    steps = map_filter(scene, MAIN, "l1", 0.9).step
    maps = np.array([strengths(steps(scan)) for scan in scene.scans])
    scans, (when, cells) = np.arange(1, len(maps) + 1), np.nonzero(maps)
    north = scene.model.grid.points[cells, 1]
    axes.plot(when + 1, north, "o", color="0.6", mfc="none", label="Cell above zero")
    axes.plot(scans, scene.truth[:, 0, 1], "k.-", label="True path")
    axes.plot(scans, centroids(scene, maps)[:, 1], ".--", color=COLOURS[L1], label="Estimate")
    axes.set(xlabel="Scan", ylabel="North, m")
    axes.xaxis.get_major_locator().set_params(integer=True)


def _tracks(axes, scene, contender, targets, *, joined):
    _field(axes, scene)
    for number, track in enumerate(follow(scene, MAIN, contender, targets)[1]):
        if joined:
            label = "Track (a colour each)" if number == 0 else None
            axes.plot(*track.T, "o--", color=f"C{number}", ms=4, label=label)
        else:
            axes.plot(*track.T, "o", color="C3", mfc="none", label="Detection")
    axes.set_title(NAMES[contender])


def _pair(panels, scene, *, joined):
    for axes, contender in zip(panels, (AGNOSTIC, L1), strict=True):
        _tracks(axes, scene, contender, 2, joined=joined)


def _uncounted(panels, scene):
    for axes, contender in zip(panels, (L1, OURS), strict=True):
        _tracks(axes, scene, contender, None, joined=True)


def _maps(panels, scene):
    grid, images = scene.model.grid, []
    for row, contender in zip(panels, (AGNOSTIC, L1), strict=True):
        maps, shown = map_filter(scene, MAIN, *contender), []
        maps.step(scene.scans[0])
        for number, scan in enumerate(scene.scans[1:3], 1):
            shown.append(("predicted", number, maps.predictor.predict(maps.map, scan.timestamp)))
            shown.append(("corrected", number, maps.step(scan)))
        for axes, (stage, number, state) in zip(row, shown, strict=False):
            image = np.ma.masked_less_equal(strengths(state).reshape(grid.shape), 0)
            extent = 0, grid.bounds[2], 0, grid.bounds[3]
            images.append(axes.imshow(image, "YlOrRd", origin="lower", extent=extent))
            axes.plot(*scene.truth[number].T, "kx")
            axes.set(title=f"{NAMES[contender]}\nscan {number + 1}, {stage}", xlabel="East, m")
        row[0].set_ylabel("North, m")
    strongest = max(image.get_array().max() for image in images)
    for image in images:
        image.set_clim(0, strongest)
    panels[0, 0].figure.colorbar(images[0], ax=panels, label="Strength; white is zero")
