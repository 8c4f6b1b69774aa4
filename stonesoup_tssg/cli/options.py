"""The options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Any], Any]

FILE = click.Path(path_type=Path, allow_dash=True, readable=False)


def columns_option(flag: str, table: str) -> Decorator:
    return click.option(flag, metavar="NAMES", help=f"As --columns, for the {table}.")


def spelling_options(command: Any) -> Any:
    """--columns, --encoding and --decimal."""
    columns = click.option(
        "--columns",
        metavar="NAMES",
        help="The file's own headers, as time=ts,rss=level; or, for a file with no header, its "
        "columns in order, as time,sensor,,rss.",
    )
    encoding = click.option(
        "--encoding",
        metavar="NAME",
        help="Such as cp1251. Default: UTF-8 or UTF-16, and else Windows-1252 with a warning.",
    )
    decimal = click.option(
        "--decimal", type=click.Choice([".", ","]), help="The decimal mark. Default: inferred."
    )
    return columns(encoding(decimal(command)))


def table_options(command: Any) -> Any:
    """The options of `spelling_options`, and --time-format."""
    time_format = click.option(
        "--time-format",
        metavar="FORM",
        help="s, ms, us, ns or excel for numbers; dmy, mdy or ymd for dates; or a pattern such as "
        "'%d %b %Y %H:%M'. Default: inferred, and refused where ambiguous.",
    )
    return spelling_options(time_format(command))


missing_option = click.option(
    "--missing",
    type=float,
    multiple=True,
    metavar="VALUE",
    help="A number that means no reading, such as -101. Repeatable.",
)
tracks_option = click.option(
    "--out",
    type=FILE,
    required=True,
    metavar="FILE",
    help="The tracks: CSV, .geojson on a geographic site, or - for standard output.",
)
