"""``run``: run a Stone Soup config."""

from pathlib import Path
from typing import Any

import click

from .messages import finishing_streams
from .options import FILE, tracks_option


@click.command(short_help="Run a Stone Soup YAML config, whichever tracker it holds.")
@click.argument("config", type=FILE)
@tracks_option
def run(config: Path, out: Path) -> None:
    """Run the `tracker` in CONFIG, then any `smoother`, and write its tracks.

    With `groundtruth` and `metrics` in CONFIG, the metrics are printed too. A config can build any
    Python object, so run only those that you trust.
    """
    from ..reader.config import RunConfig
    from ..writer import CSVTrackWriter
    from ..writer.files import check_outputs, whole_file
    from ..writer.smoothing import smoothed
    from .progress import forget_history, with_progress

    check_outputs([out], [config])
    loaded = RunConfig(config)
    check_outputs([out], loaded.inputs())
    writer = CSVTrackWriter(loaded.tracker, out, origin=loaded.origin(), mapping=loaded.mapping)
    steps = with_progress(loaded.tracker)
    whole_tracks: Any = {} if loaded.smoother and loaded.metrics else None
    if loaded.metrics:
        steps = loaded.recorded(steps)
    else:
        forget_history(loaded.tracker)
    with finishing_streams(loaded.scan_readers()), whole_file(out) as file:
        if loaded.smoother:
            steps = smoothed(steps, loaded.smoother, whole_tracks)
        writer.write_steps(steps, file)
    if loaded.metrics:
        for line in loaded.metric_lines(whole_tracks and whole_tracks.values()):
            click.echo(line, err=str(out) == "-")
