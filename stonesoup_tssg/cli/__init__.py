"""The ``stonesoup-tssg`` command: arguments, progress and messages only.

Each command imports the rest of the package when it runs, so that ``--help`` is quick.
"""

from importlib import import_module
from typing import Any

import click

from .messages import speaking

_COMMANDS = ("demo", "site", "track", "run", "score")


class _Commands(click.Group):
    """Each command is the function of that name in the module of that name."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        return getattr(import_module(f".{name}", __name__), name) if name in _COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        with speaking():
            return super().invoke(ctx)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="stonesoup-tssg")
def main() -> None:
    """Track emitters from the signal strength that sensors receive.

    Describe your sensors once with `site`, then `track` their readings. `demo` shows both, and
    leaves a template of every file.
    """
