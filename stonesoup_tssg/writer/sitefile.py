"""A site as a file of plain YAML data."""

import re
from pathlib import Path

import yaml

from ..site import Site
from .files import whole_file


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: object) -> bool:
        return True


# PyYAML quotes text that YAML 1.1 would misread. Site files are YAML 1.2, where 3261E8 is a number.
_Dumper.add_implicit_resolver("!quoted", re.compile(r"[-+.\d]|(null|true|false)$", re.I), None)


def save_site(site: Site, path: str | Path) -> None:
    """Write all that :func:`load_site` needs to one file, which appears whole or not at all."""
    layout = {"default_flow_style": None, "sort_keys": False, "width": 100, "allow_unicode": True}
    with whole_file(path) as file:
        yaml.dump(site.as_data(), file, _Dumper, **layout)
