"""The text of a site file or a run config, and one line for whatever is wrong with it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import yaml
from ruamel.yaml import YAMLError
from ruamel.yaml.composer import MaxDepthExceededError

from .._faults import Faults
from ..errors import InputError
from ..tables.containers.text import bounded, name_of, read_text

#: Levels of nesting in a site file or a run config.
DEEPEST_YAML = 64
TOO_DEEP = f"the YAML nests deeper than the limit of {DEEPEST_YAML} levels"
#: Characters in a site file or a run config.
LARGEST_YAML = 100_000_000

_FAULTS = ValueError, TypeError, LookupError, AttributeError, AssertionError


def read_yaml_text(path: Path) -> str:
    faults = Faults()
    text = "".join(bounded(read_text(path, None, faults), path, "YAML", LARGEST_YAML))
    faults.report()
    return text.rstrip("\0\x1a")


@contextmanager
def explaining_yaml(path: Path, remedy: str) -> Iterator[None]:
    """Turn whatever loading YAML raises into one line with the file, the line and the cause."""
    try:
        yield
    except MaxDepthExceededError:
        raise InputError(f"{name_of(path)}: {TOO_DEEP}. {remedy}") from None
    except (YAMLError, yaml.YAMLError, *_FAULTS) as fault:
        mark = getattr(fault, "problem_mark", None)
        where = name_of(path) + (f", line {mark.line + 1}" if mark else "")
        parts = [getattr(fault, part, None) for part in ("context", "problem")]
        cause = " ".join((": ".join(filter(None, parts)) or str(fault)).split())
        raise InputError(f"{where}: {cause[:500].rstrip('.')}. {remedy}") from None
