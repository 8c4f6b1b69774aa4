"""Site files: plain YAML data, loaded without building any object that the file names."""

import math
import re
from pathlib import Path
from typing import Any

import yaml

from ..errors import InputError
from ..site import Site
from ..tables.containers.text import name_of
from .yamltext import DEEPEST_YAML, TOO_DEEP, explaining_yaml, read_yaml_text

#: Values in a site file. A survey of 10,000 sensors at 400 places has four million.
MOST_VALUES = 5_000_000
_REMEDY = "Make the site file with `stonesoup-tssg site`."

# The scalars of YAML 1.2, in which site files are written. PyYAML would read them as 1.1.
_NUMBER = re.compile(r"[-+]?(?:(\d{1,99})|(?:\.\d+|\d+\.?\d*)(?:[eE][-+]?\d+)?)", re.ASCII)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False, ".nan": math.nan}
_WORDS |= {".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf}


def load_site(path: str | Path) -> Site:
    """The site in a file that :func:`save_site` or the ``site`` command wrote."""
    path = Path(path)
    text = read_yaml_text(path)
    # Every value follows one of these marks, which are counted far sooner than parsed.
    if sum(map(text.count, (",", "[", "{", ":", "- ", "-\n", "-\t", "?"))) > MOST_VALUES:
        raise InputError(
            f"{name_of(path)} has more values than the limit of {MOST_VALUES:,}. {_REMEDY}"
        )
    with explaining_yaml(path, _REMEDY):
        data = _plain_data(text)
    try:
        return Site.from_data(data)
    except InputError as fault:
        raise InputError(f"{name_of(path)}: {fault}") from None


def _plain_data(text: str) -> dict[Any, Any]:
    """Built from the parser's events, many times as fast as by a loader, and within the limits."""
    open_lists: list[list[Any]] = [[]]
    for event in yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
        if getattr(event, "tag", None) or type(event) is yaml.AliasEvent:
            # A few aliases of aliases can stand for more data than any machine holds.
            raise _fault("a site file may not use YAML aliases or tags", event)
        if type(event) is yaml.ScalarEvent:
            open_lists[-1].append(event.value if event.style else _scalar(event.value))
        elif isinstance(event, yaml.CollectionStartEvent):
            open_lists.append([])
            if len(open_lists) > DEEPEST_YAML + 1:
                raise _fault(TOO_DEEP, event)
        elif isinstance(event, yaml.CollectionEndEvent):
            items = open_lists.pop()
            is_mapping = isinstance(event, yaml.MappingEndEvent)
            open_lists[-1].append(_mapping(items, event) if is_mapping else items)
    (documents,) = open_lists
    if not documents or not isinstance(documents[0], dict) or any(documents[1:]):
        raise ValueError("this is not a site file")
    return documents[0]


def _scalar(text: str) -> Any:
    if number := _NUMBER.fullmatch(text):
        return int(text) if number[1] else float(text)
    return _WORDS.get(text.lower(), text)


def _mapping(items: list[Any], end: yaml.Event) -> dict[Any, Any]:
    mapping: dict[Any, Any] = {}
    for key, value in zip(items[::2], items[1::2], strict=True):
        if isinstance(key, dict | list) or key in mapping:
            raise _fault(f"a key above is given twice, or is no name: {key!r:.60}", end)
        mapping[key] = value
    return mapping


def _fault(problem: str, event: Any) -> Exception:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)
