"""A site as a file of plain YAML data."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from ..site import Site
from .files import whole_file

#: Text that YAML libraries read as text without quotes.
_PLAIN = re.compile(r"(?!(?:yes|no|on|off|true|false|null)$)[a-z_][\w.-]*", re.I | re.A)


def save_site(site: Site, path: str | Path) -> None:
    """Write all that :func:`load_site` needs to one file, which appears whole or not at all."""
    events = [yaml.StreamStartEvent(), yaml.DocumentStartEvent(), *_events(site.as_data())]
    events += [yaml.DocumentEndEvent(), yaml.StreamEndEvent()]
    dumper = getattr(yaml, "CBaseDumper", yaml.BaseDumper)
    with whole_file(path) as file:
        file.write(yaml.emit(events, Dumper=dumper, width=100, allow_unicode=True))


def _events(data: Any) -> Iterator[yaml.Event]:
    """`data` for the emitter, which is many times as fast as a dump of it."""
    if not isinstance(data, dict | list | tuple):
        yield _scalar(data)
        return
    mapping = isinstance(data, dict)
    parts = [part for pair in data.items() for part in pair] if isinstance(data, dict) else data
    flat = not any(isinstance(part, dict | list | tuple) for part in parts)
    yield (yaml.MappingStartEvent if mapping else yaml.SequenceStartEvent)(
        None, None, True, None, None, flat
    )
    for part in parts:
        yield from _events(part)
    yield yaml.MappingEndEvent() if mapping else yaml.SequenceEndEvent()


def _scalar(value: Any) -> yaml.ScalarEvent:
    if isinstance(value, str):
        style = None if _PLAIN.fullmatch(value) else "'"
        return yaml.ScalarEvent(None, None, (True, True), str(value), style=style)
    text = repr(float(value)) if isinstance(value, float) else str(value).lower()
    special = {"none": "null", "nan": ".nan", "inf": ".inf", "-inf": "-.inf"}
    return yaml.ScalarEvent(None, None, (True, True), special.get(text, text))
