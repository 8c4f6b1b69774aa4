"""A site as a file of plain YAML data."""

from pathlib import Path

from ruamel.yaml import YAML

from ..site import Site
from .files import whole_file


def save_site(site: Site, path: str | Path) -> None:
    """Write all that :func:`load_site` needs to one file, which appears whole or not at all."""
    yaml = YAML(typ="safe", pure=True)
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.representer.ignore_aliases = lambda data: True
    yaml.width = 100
    with whole_file(path) as file:
        yaml.dump(site.as_data(), file)
