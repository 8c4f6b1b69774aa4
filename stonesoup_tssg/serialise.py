"""Teaches Stone Soup's YAML to dump and load this package's components.

A public class has the tag ``!stonesoup_tssg.Name``, which holds no module path and so outlives any
move of the code. A user's subclass has ``!stonesoup_tssg.user.their_module.Name``.

A merge key, ``<<: *other``, takes settings from a mapping or from another component.
"""

from importlib import import_module
from typing import Any

import numpy as np
from ordered_set import OrderedSet
from ruamel.yaml.constructor import ConstructorError
from ruamel.yaml.nodes import MappingNode, ScalarNode, SequenceNode

import stonesoup_tssg

from ._base import Component

_PREFIX = "!stonesoup_tssg."
_USER = "user."
_MERGE, _MAPPING = "tag:yaml.org,2002:merge", "tag:yaml.org,2002:map"
#: The types that ``Update.from_state`` and ``Prediction.from_state`` make, with their modules.
_DERIVED_STATES = {
    "DiagonalMapPrediction": "maps",
    "DiagonalMapUpdate": "maps",
    "EmitterStatePrediction": "types",
    "EmitterStateUpdate": "types",
}


def register(yaml: Any) -> None:
    """The ``stonesoup.serialise.yaml`` entry point."""
    yaml.representer.add_multi_representer(Component, _represent)
    yaml.representer.add_representer(OrderedSet, _represent_set)
    yaml.constructor.add_multi_constructor(_PREFIX, _construct)


def _represent_set(representer: Any, members: OrderedSet[Any]) -> Any:
    """Our readers and trackers yield these where Stone Soup's yield plain sets."""
    return representer.represent_mapping("tag:yaml.org,2002:set", dict.fromkeys(members))


def _represent(representer: Any, component: Component) -> Any:
    kind = type(component)
    ours = kind.__module__.startswith("stonesoup_tssg.") and (
        kind.__name__ in stonesoup_tssg.__all__ or kind.__name__ in _DERIVED_STATES
    )
    name = kind.__name__ if ours else f"{_USER}{kind.__module__}.{kind.__qualname__}"
    # Defaults are written out too, so that a saved config keeps its meaning if one changes.
    settings = {
        key: value
        for key, declared in kind.properties.items()
        if (value := getattr(component, key)) is not None or declared.default is not None
    }
    return representer.represent_mapping(_PREFIX + name, settings)


def _find_class(name: str) -> Any:
    module, _, short = name.rpartition(".")
    if name.startswith(_USER):
        return getattr(import_module(module.removeprefix(_USER)), short)
    if short in _DERIVED_STATES:
        return getattr(import_module(f".{_DERIVED_STATES[short]}", __package__), short)
    return getattr(stonesoup_tssg, short)


def _plain(value: Any) -> Any:
    """`value` without the subclasses in which the round-trip loader keeps its formatting."""
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, float) and not isinstance(value, np.floating):
        return float(value)
    return value


def _construct(constructor: Any, name: str, node: Any) -> Any:
    """Build a component from a mapping, from Stone Soup's ordered map, or from the tag alone."""
    context = f"while building {_PREFIX}{name}"
    try:
        kind = _find_class(name)
    except (ImportError, AttributeError) as fault:
        problem = f"no such component; check its spelling ({fault})"
        raise ConstructorError(context, None, problem, node.start_mark) from fault
    settings = _settings(constructor, node, context)
    try:
        return kind(**settings)
    except (TypeError, ValueError) as fault:
        raise ConstructorError(context, None, str(fault), node.start_mark) from fault


def _settings(constructor: Any, node: Any, context: str) -> dict[str, Any]:
    """What a component's node gives. Its own entries come before those that ``<<`` merges in."""
    if node.tag == _MAPPING:  # The loader does a plain mapping's merges itself.
        return _plain(constructor.construct_object(node, deep=True))
    entries: list[Any]
    if isinstance(node, ScalarNode):
        entries = [node] if node.value else []
    else:
        entries = [node] if isinstance(node, MappingNode) else node.value
    if not all(isinstance(entry, MappingNode) for entry in entries):
        raise ConstructorError(context, None, "give its settings as name: value", node.start_mark)
    own: dict[str, Any] = {}
    merged: dict[str, Any] = {}
    for key, value in (pair for entry in entries for pair in entry.value):
        if key.tag == _MERGE:
            several = isinstance(value, SequenceNode) and not str(value.tag).startswith("!")
            for source in value.value if several else [value]:
                merged = _settings(constructor, source, context) | merged
        elif key.value in own:
            raise ConstructorError(context, None, f"{key.value} is given twice", key.start_mark)
        else:
            own[key.value] = _plain(constructor.construct_object(value, deep=True))
    return merged | own
