"""The text of a site file or a run config, and one line for whatever is wrong with it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import yaml
from ruamel.yaml import YAMLError
from ruamel.yaml.composer import MaxDepthExceededError

from .._faults import Faults
from ..errors import InputError
from ..tables.containers.text import name_of, read_text

#: Levels of nesting in a site file or a run config.
DEEPEST_YAML = 64
TOO_DEEP = f"the YAML nests deeper than the limit of {DEEPEST_YAML} levels"
#: Characters in a site file or a run config: at most so many, and so many times its gzipped size.
LARGEST_YAML, MOST_PACKED = 100_000_000, 100
_SMALL = 200_000

_FAULTS = ValueError, TypeError, LookupError, AttributeError, AssertionError


def read_yaml_text(path: Path) -> str:
    faults, size, pieces = Faults(), 0, []
    packed = path.stat().st_size if path.is_file() else LARGEST_YAML
    limit = min(max(MOST_PACKED * packed, _SMALL), LARGEST_YAML)
    for piece in read_text(path, None, faults):
        if (size := size + len(piece)) > limit:
            raise InputError(
                f"{name_of(path)} is longer than the limit of {limit:,} characters for a YAML "
                "file of its size. Check that it is the right file."
            )
        pieces.append(piece)
    faults.report()
    return "".join(pieces).rstrip("\0\x1a")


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
