"""``site``: describe a deployment once."""

from pathlib import Path
from typing import Any

import click

from .messages import say
from .options import FILE, columns_option, missing_option, scan_period_option, table_options


@click.command(short_help="Describe a deployment: its sensors and how signals reach them.")
@click.argument("sensors", type=FILE)
@click.option("--out", type=FILE, required=True, metavar="FILE", help="The site file to write.")
@click.option(
    "--readings",
    type=FILE,
    multiple=True,
    metavar="FILE",
    help="An ordinary log, with or without tags, to learn the site from. Repeatable.",
)
@click.option(
    "--background",
    type=FILE,
    multiple=True,
    metavar="FILE",
    help="Readings with no emitter present, for each sensor's floor and noise. Repeatable.",
)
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
@click.option("--counts", is_flag=True, help="Readings are counts per second, with Poisson noise.")
@scan_period_option
@missing_option
@table_options
@columns_option("--survey-columns", "survey")
@columns_option("--readings-columns", "readings and the background")
def site(sensors: Path, out: Path, **options: Any) -> None:
    """Make a site file from SENSORS, a table of sensor,x,y or sensor,lat,lon.

    Readings are taken to be in dB unless --noise-std or --counts is given. What was chosen, learnt
    or fitted is printed.
    """
    from ..reader import read_site
    from ..writer import save_site
    from ..writer.files import check_outputs

    logs: dict[str, Any] = {
        name: options.pop(name) or None for name in ("survey", "readings", "background")
    }
    check_outputs([out], [sensors, *(path for paths in logs.values() for path in paths or ())])
    described = read_site(sensors, **logs, **options)
    save_site(described, out)
    click.echo(described.describe(), err=str(out) == "-")
    model = described.measurement_model
    if model.decibels and not (logs["survey"] or logs["readings"]):
        say("The propagation is only assumed. For better tracks, give a log with --readings FILE.")
    elif options["counts"] and model.floor_is_unknown:
        say("All detectors are assumed alike. For better tracks, give --background FILE.")
