"""The options that several commands share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from ..errors import InputError

Decorator = Callable[[Any], Any]

FILE = click.Path(path_type=Path, allow_dash=True, readable=False)


def columns_option(flag: str, table: str) -> Decorator:
    return click.option(flag, metavar="NAMES", help=f"As --columns, for the {table}.")


def table_options(command: Any) -> Any:
    """--columns, --encoding, --decimal and --time-format."""
    columns = click.option(
        "--columns",
        metavar="NAMES",
        help="The file's own headers, as time=ts,rss=level; or, for a file with no header, its "
        "columns in order, as time,sensor,,rss. HEADER==VALUE reads only such rows.",
    )
    encoding = click.option(
        "--encoding",
        metavar="NAME",
        help="Such as cp1251. Default: UTF-8 or UTF-16, and else Windows-1252 with a warning.",
    )
    decimal = click.option(
        "--decimal", type=click.Choice([".", ","]), help="The decimal mark. Default: inferred."
    )
    time_format = click.option(
        "--time-format",
        metavar="FORM",
        help="s, ms, us, ns, min, h or excel for numbers; dmy, mdy, ymd or an offset such as UTC+2 "
        "for dates; or a pattern such as '%d %b %Y %H:%M'. Default: inferred.",
    )
    return columns(encoding(decimal(time_format(command))))


def tag_names(given: Sequence[str]) -> list[str] | None:
    """The tags that --tag names. @FILE stands for the lines of a file, and @@ for a first @."""
    names = []
    for name in given:
        listed = name.startswith("@") and not name.startswith("@@")
        names += _listed_tags(Path(name[1:])) if listed else [name.removeprefix("@")]
    return names or None


def _listed_tags(path: Path) -> list[str]:
    from .._faults import Faults
    from ..tables.containers.text import CUT, read_text, split_lines

    if not path.is_file() and not path.is_fifo():
        raise InputError(f"There is no list of tags {path}. For a tag of that name, give @@{path}")
    faults = Faults()
    batches = split_lines(read_text(path, None, faults), str(path), faults)
    names = [name for lines in batches for line in lines if (name := line.strip(f' \t"{CUT}'))]
    faults.report()
    if not names:
        raise InputError(f"{path} lists no tag. Give one on each line.")
    return names


missing_option = click.option(
    "--missing",
    type=float,
    multiple=True,
    metavar="VALUE",
    help="A number that means no reading, such as -101. Repeatable.",
)
scan_period_option = click.option(
    "--scan-period",
    type=float,
    metavar="SECONDS",
    help="Group readings into scans of this length. Default: inferred, and printed.",
)
tracks_option = click.option(
    "--out",
    type=FILE,
    required=True,
    metavar="FILE",
    help="The tracks: CSV, .geojson on a geographic site, or - for standard output.",
)
