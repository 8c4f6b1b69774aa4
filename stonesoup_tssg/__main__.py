"""``python -m stonesoup_tssg`` is the ``stonesoup-tssg`` command."""

from .cli import main

main(prog_name="stonesoup-tssg")
