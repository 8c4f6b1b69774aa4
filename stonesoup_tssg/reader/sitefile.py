"""Site files: plain YAML data, loaded without building any object that the file names."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.composer import MaxDepthExceededError
from ruamel.yaml.nodes import MappingNode, SequenceNode

from .._faults import Faults
from ..errors import InputError
from ..site import Site
from ..tables.text import name_of, read_lines

#: Levels of nesting in a site file or a run config.
DEEPEST_YAML = 64
#: Characters in a site file or a run config.
LARGEST_YAML = 50_000_000


def load_site(path: str | Path) -> Site:
    """The site in a file that :func:`save_site` or the ``site`` command wrote."""
    path, remedy = Path(path), "Make the site file with `stonesoup-tssg site`."
    yaml = YAML(typ="safe", pure=True)
    yaml.max_depth = DEEPEST_YAML
    text = read_yaml_text(path)
    with explaining_yaml(path, remedy):
        if not isinstance(root := yaml.compose(text), MappingNode):
            raise YAMLError("this is not a site file")
        _refuse_aliases(root)
        data = yaml.constructor.construct_document(root)
    try:
        return Site.from_data(data)
    except InputError as fault:
        raise InputError(f"{name_of(path)}: {fault}") from None


def read_yaml_text(path: Path) -> str:
    faults, size, lines = Faults(), 0, []
    for line in read_lines(path, None, faults):
        if (size := size + len(line.text) + 1) > LARGEST_YAML:
            raise InputError(
                f"{name_of(path)} is longer than the limit of {LARGEST_YAML:,} characters for "
                "YAML. Check that it is the right file."
            )
        lines.append(line.text)
    faults.report()
    return "\n".join(lines)


@contextmanager
def explaining_yaml(path: Path, remedy: str) -> Iterator[None]:
    """Turn whatever loading YAML raises into one line with the file, the line and the cause."""
    try:
        yield
    except MaxDepthExceededError:
        raise InputError(
            f"{name_of(path)} nests deeper than the limit of {DEEPEST_YAML} levels. {remedy}"
        ) from None
    except (YAMLError, ValueError, TypeError, LookupError, AttributeError, AssertionError) as fault:
        mark = getattr(fault, "problem_mark", None)
        where = name_of(path) + (f", line {mark.line + 1}" if mark else "")
        parts = [getattr(fault, part, None) for part in ("context", "problem")]
        cause = " ".join((": ".join(filter(None, parts)) or str(fault)).split())
        raise InputError(f"{where}: {cause[:500].rstrip('.')}. {remedy}") from None


def _refuse_aliases(root: Any) -> None:
    """A few aliases of aliases can stand for more data than any machine holds."""
    seen, pending = set(), [root]
    while pending:
        if id(node := pending.pop()) in seen:
            raise YAMLError("a site file may not use YAML aliases")
        seen.add(id(node))
        if isinstance(node, MappingNode):
            pending.extend(part for pair in node.value for part in pair)
        elif isinstance(node, SequenceNode):
            pending.extend(node.value)
