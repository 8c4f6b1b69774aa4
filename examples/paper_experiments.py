"""Repeat section VII of the paper: draw Figures 1 to 12 and test each claim.

python examples/paper_experiments.py --runs 1000 --out paper-results
"""

from pathlib import Path

import click
from paper import claims, figures, trials
from paper.results import Results

from stonesoup_tssg import run_study


@click.command(help=__doc__.splitlines()[0])
@click.option("--runs", type=click.IntRange(1), default=1000, show_default=True, help="Seeds.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="paper-results",
    show_default=True,
    help="The folder for the figures and claims.md.",
)
@click.option("--jobs", type=click.IntRange(1), help="Processes. Default: one for each core.")
def main(runs, out, jobs):
    out.mkdir(parents=True, exist_ok=True)
    results = Results(run_study(trials.trial, runs, jobs=jobs))
    tables = claims.report(results)
    (out / "claims.md").write_text(tables, encoding="utf-8")
    figures.draw_all(results, out)
    click.echo(tables, nl=False)


if __name__ == "__main__":
    main()
