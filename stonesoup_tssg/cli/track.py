"""``track``: from readings to tracks."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from .messages import discard_output, finishing_streams, say, warnings_so_far
from .options import (
    FILE,
    columns_option,
    missing_option,
    scan_period_option,
    table_options,
    tag_names,
    tracks_option,
)


@click.command(short_help="Track the emitters in a file or a stream of readings.")
@click.argument("readings", type=FILE, nargs=-1, required=True)
@click.option("--site", "site_path", type=FILE, metavar="FILE", help="The file that `site` wrote.")
@click.option(
    "--sensors",
    type=FILE,
    metavar="FILE",
    help="In place of --site: a table of sensor,x,y or sensor,lat,lon. The site is learnt from "
    "READINGS, as by `site --readings`.",
)
@tracks_option
@click.option("--speed", type=float, metavar="V", help="Typical speed in m/s, not a maximum.")
@click.option(
    "--targets", type=int, metavar="M", help="The number of emitters. Default: estimated."
)
@click.option(
    "--strength",
    type=float,
    metavar="S",
    help="The emitters' strength, in the unit of the tracks' column. Default: estimated.",
)
@click.option(
    "--filter",
    "map_filter",
    type=click.Choice(["l1", "agnostic", "enhanced", "iekf"]),
    help="Solve the map at every scan with this filter, and use its detections. Default: l1, "
    "solved only for --no-refine and the report.",
)
@click.option("--no-refine", is_flag=True, help="Take positions from the map's clusters alone.")
@click.option("--smooth", is_flag=True, help="For recordings: use later scans too.")
@click.option("--report", type=FILE, metavar="FILE", help="Also write an HTML report.")
@click.option("--truth", type=FILE, metavar="FILE", help="True positions, for the report.")
@click.option(
    "--save-config", type=FILE, metavar="FILE", help="Also write the pipeline as YAML, for `run`."
)
@click.option(
    "--tag",
    "tags",
    multiple=True,
    metavar="NAME",
    callback=lambda context, option, given: tag_names(given),
    help="Track only this tag. Repeatable. @FILE reads a list, with one on each line.",
)
@click.option("--workers", type=int, metavar="N", help="Share the tags among N processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Share the tags on this Dask cluster.")
@scan_period_option
@click.option(
    "--wait",
    type=float,
    default=2.0,
    show_default=True,
    metavar="SECONDS",
    help="How long a stream waits for late rows.",
)
@missing_option
@table_options
@columns_option("--truth-columns", "truth")
def track(
    readings: Sequence[Path],
    site_path: Path | None,
    sensors: Path | None,
    out: Path,
    speed: float | None,
    targets: int | None,
    strength: float | None,
    map_filter: str | None,
    no_refine: bool,
    smooth: bool,
    report: Path | None,
    truth: Path | None,
    save_config: Path | None,
    truth_columns: str | None,
    workers: int | None,
    scheduler: str | None,
    **form: Any,
) -> None:
    """Track the emitters in READINGS: files or folders, or - for standard input.

    Each has time and a column for each sensor, or time,sensor,rss, as text, JSON, .xlsx or Parquet.
    A file with no sensor column is named for its sensor.
    """
    from ..reader import open_readings
    from ..writer import CSVTrackWriter
    from ..writer.config import config_text
    from ..writer.files import check_outputs, whole_file
    from ..writer.smoothing import smoothed
    from .progress import forget_history, with_progress

    if truth and not report:
        raise InputError("--truth is drawn in the report. Add --report FILE, or use `score`.")
    check_outputs([out, report, save_config], [*readings, site_path, sensors, truth])
    if save_config:
        readings = [path if str(path) == "-" else path.absolute() for path in readings]
    site, scans, tagged = open_readings(readings, _site(site_path, sensors, readings, form), **form)
    tracker = site.tracker(
        scans,
        speed=speed,
        targets=targets,
        strength=strength,
        filter=map_filter,
        refine=not no_refine,
        per_tag=tagged,
        workers=workers,
        scheduler=scheduler,
    )
    smoother = None
    if smooth:
        each = 1 if tagged else targets
        smoother = site.smoother(speed=speed, refine=not no_refine, targets=each, strength=strength)
    writer = CSVTrackWriter(tracker, out, origin=site.origin)
    # Every output is finished before any takes its place.
    with finishing_streams([scans.reader]) as signals, ExitStack() as outputs:
        if save_config:
            outputs.enter_context(whole_file(save_config)).write(config_text(tracker, smoother))
        forget_history(tracker)
        steps = with_progress(tracker)
        if report:
            truths = _read_truth(truth, site.origin, truth_columns, form) if truth else None
            page = _new_report(site, truths, readings[0], scans)
            steps = _reported(steps, page, tracker, scans)
        whole_tracks: Any = {} if smoother and report else None
        if smoother:
            steps = smoothed(steps, smoother, whole_tracks)
        try:
            writer.write_steps(steps, outputs.enter_context(whole_file(out)))
        except BrokenPipeError:
            if not signals:
                raise
            discard_output()  # Ctrl-C has ended the next command too. The report is still due.
            deque(steps, maxlen=0)
        if report:
            text = page.html(
                smoothed=whole_tracks and whole_tracks.values(), notes=warnings_so_far()
            )
            outputs.enter_context(whole_file(report)).write(text)


def _site(
    path: Path | None, sensors: Path | None, readings: Sequence[Path], form: dict[str, Any]
) -> Any:
    """The site in a file, or the one that is learnt from the readings."""
    from ..reader import load_site, read_site
    from ..tables.source import Source

    if path is not None and sensors is None:
        return load_site(path)
    if path is not None or sensors is None:
        raise InputError(
            "Give either --sensors FILE, to learn the site from the readings, or --site FILE, "
            "which `site` writes."
        )
    if Source(tuple(readings)).live:
        raise InputError(
            "A stream can be read only once, so the site cannot be learnt from it. Record a log, "
            "give that to `site --readings`, and track the stream with --site."
        )
    shared = ("encoding", "decimal", "time_format", "missing", "scan_period")
    options = {name: form[name] for name in shared}
    site = read_site(sensors, readings=readings, readings_columns=form["columns"], **options)
    say(site.describe())
    return site


def _read_truth(
    path: Path, origin: Sequence[float] | None, columns: str | None, form: dict[str, Any]
) -> list[Any]:
    from ..reader import CSVTruthReader

    spelling = {name: form[name] for name in ("encoding", "decimal", "time_format")}
    reader = CSVTruthReader(path, origin=origin, columns=columns, **spelling)
    return list({path.id: path for _, paths in reader for path in paths}.values())


def _new_report(site: Any, truths: list[Any] | None, readings: Path, screen: Any) -> Any:
    from ..plotting import Report
    from ..tables.containers.text import name_of

    return Report(site, truths=truths, title=name_of(Path(readings.name)), screen=screen)


def _reported(steps: Any, report: Any, tracker: Any, screen: Any) -> Iterator[tuple[datetime, Any]]:
    for time, tracks in steps:
        # The scans as read, before the screen, so that a faulty sensor shows. Workers read ahead.
        read, scans = screen.reader.current
        scans = scans if read == time else tracker.scans
        report.add(scans, tracks, tracker.maps if hasattr(tracker, "maps") else tracker.map)
        yield time, tracks
