"""``score``: how far tracks are from the truth."""

import json
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click

from ..errors import InputError
from .options import FILE, columns_option, table_options


@click.command(short_help="Score tracks against the truth.")
@click.argument("tracks", type=FILE)
@click.option(
    "--truth", type=FILE, required=True, metavar="FILE", help="A table of time,target,x,y."
)
@click.option(
    "--cutoff",
    type=float,
    metavar="METRES",
    help="A track farther than this from an emitter is false. Default: a fifth of the truth's "
    "extent, and at least 10.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the scores as JSON, for scripts.")
@table_options
@columns_option("--truth-columns", "truth")
def score(
    tracks: Path,
    truth: Path,
    cutoff: float | None,
    as_json: bool,
    columns: str | None,
    truth_columns: str | None,
    **spelling: Any,
) -> None:
    """Print GOSPA, OSPA, SIAP, the Wasserstein distance and RMSE of TRACKS.

    The truth is interpolated to the scans' times. Positions are lat,lon if both files have them,
    and otherwise x,y. --encoding, --decimal and --time-format describe the truth, and also tracks
    that cannot be read without them.
    """
    from ..metrics import score_tracks
    from ..metrics.summary import summary_text
    from ..reader import CSVTrackReader, CSVTruthReader

    if str(tracks) == str(truth) == "-":
        raise InputError("Only one file can be standard input; give the other by name.")
    with _rereadable(tracks) as tracks_file, _rereadable(truth) as truth_file:
        actual = CSVTruthReader(truth_file, columns=truth_columns, **spelling)
        origin = actual.first_lat_lon()

        def read(**settings: Any) -> tuple[list[Any], Any]:
            reader = CSVTrackReader(tracks_file, columns=columns, **settings)
            shared = origin if origin and reader.first_lat_lon() else None
            return list(reader.with_settings(origin=shared)), shared

        try:
            steps, shared = read()
        except InputError:
            if not any(spelling.values()):
                raise
            steps, shared = read(**spelling)
        found = {track for _, present in steps for track in present}
        if shared or not found:
            actual = actual.with_settings(origin=origin)
        truths = {path for _, present in actual for path in present}
    scores = score_tracks(found, truths, times=[time for time, _ in steps], cutoff=cutoff)
    click.echo(json.dumps(scores, indent=2) if as_json else summary_text(scores))


@contextmanager
def _rereadable(path: Path) -> Iterator[Path]:
    """`path`, or a copy of it if it is a pipe, since each table is opened twice."""
    standard = str(path) == "-"
    if not (standard or path.is_fifo()):
        yield path
        return
    with TemporaryDirectory() as folder:
        copy = Path(folder, "standard input" if standard else path.name)
        source = nullcontext(sys.stdin.buffer) if standard else path.open("rb")
        with source as stream, copy.open("wb") as file:
            shutil.copyfileobj(stream, file)
        yield copy
