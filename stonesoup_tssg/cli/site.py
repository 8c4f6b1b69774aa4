"""``site``: describe a deployment once."""

from pathlib import Path
from typing import Any

import click

from .options import FILE, columns_option, missing_option, table_options


@click.command(short_help="Describe a deployment: its sensors and how signals reach them.")
@click.argument("sensors", type=FILE)
@click.option("--out", type=FILE, required=True, metavar="FILE", help="The site file to write.")
@click.option(
    "--survey",
    type=FILE,
    multiple=True,
    metavar="FILE",
    help="Readings of one emitter at known positions, to fit the propagation from. Repeatable: "
    "another file, such as a GPX walk, may give the positions.",
)
@click.option(
    "--bounds",
    type=float,
    nargs=4,
    metavar="X0 Y0 X1 Y1",
    help="The area in metres. Default: the sensors' extent plus a margin.",
)
@click.option("--cell-size", type=float, metavar="METRES", help="Default: from the sensor spacing.")
@click.option(
    "--half-power-distance", type=float, metavar="R0", help="R0 in h(r) = 1 / (1 + (r / R0)^N)."
)
@click.option("--path-loss-exponent", type=float, metavar="N", help="N in h(r).")
@click.option(
    "--noise-std", type=float, metavar="S", help="Readings are linear, with this additive noise."
)
@click.option(
    "--shadowing-db",
    type=float,
    metavar="S",
    help="Readings are in dB, with this noise in dB. A survey estimates it.",
)
@missing_option
@table_options
@columns_option("--survey-columns", "survey")
def site(sensors: Path, out: Path, survey: tuple[Path, ...], **options: Any) -> None:
    """Make a site file from SENSORS, a table of sensor,x,y or sensor,lat,lon.

    With the sensors alone, readings are taken to be in dB. What was chosen or fitted is printed.
    """
    from ..reader import read_site
    from ..writer import save_site
    from ..writer.files import check_outputs

    check_outputs([out], [sensors, *survey])
    described = read_site(sensors, survey=survey or None, **options)
    save_site(described, out)
    click.echo(described.describe(), err=str(out) == "-")
