"""One name for each tag however it is spelt, and a warning of tags that are too rare to be real."""

import logging
import re
import shlex
from collections import OrderedDict
from collections.abc import Sequence
from functools import lru_cache
from hashlib import blake2b
from itertools import pairwise

import numpy as np

from ..._faults import listed, quoted, warn
from ..names import identity_key
from .grouping import Groups
from .rows import changes

#: Tags whose names are remembered. The one heard longest ago makes way for a new one.
_REMEMBERED = 100_000
#: A rare tag has at most so many readings, where another has at least so many.
_RARE, _COMMON = 2, 10

_log = logging.getLogger(__name__)


@lru_cache(maxsize=20_000)
def tag_number(tag: str) -> int:
    """A number, never 0, that a tag's spellings share."""
    digest = blake2b(identity_key(tag).encode(errors="replace"), digest_size=8).digest()
    return int.from_bytes(digest, signed=True) or 1


class TagBook:
    """Names a tag as its first scan spells it, and counts its readings."""

    def __init__(self, name: str, chosen: Sequence[str]) -> None:
        self._name, self._chosen = name, chosen
        self._tags: OrderedDict[int, tuple[str, int]] = OrderedDict()
        self._spelling_noted = False

    def names(self, scans: Groups) -> list[str]:
        """The name of each scan's tag."""
        starts, spellings = np.flatnonzero(changes(scans.scan)), scans.rows.tag.tolist()
        parts = (spellings[a:b] for a, b in pairwise([*starts.tolist(), scans.rows.size]))
        return list(map(self._name_of, scans.rows.key[starts].tolist(), parts))

    def _name_of(self, key: int, spellings: list[str]) -> str:
        name, count = self._tags.pop(key) if key in self._tags else (min(spellings), 0)
        self._tags[key] = name, count + len(spellings)
        if len(self._tags) > _REMEMBERED:
            self._tags.popitem(last=False)
        if not self._spelling_noted and spellings.count(name) < len(spellings):
            other, self._spelling_noted = min(set(spellings) - {name}), True
            _log.info(f"Spellings such as {quoted(name)} and {quoted(other)} count as one tag.")
        return name

    def report(self) -> None:
        if unheard := [tag for tag in self._chosen if tag_number(tag) not in self._tags]:
            warn(f"{self._name} has no reading of the tag {listed(unheard)}.")
        self._question_numbers()
        rare = sorted(name for name, count in self._tags.values() if count <= _RARE)
        common = [
            (n, name) for name, n in self._tags.values() if n >= _COMMON and name.isprintable()
        ]
        if rare and common and not self._chosen:
            typed = shlex.quote(re.sub("^@", "@@", max(common)[1]))
            warn(
                f"{self._name}: a tag with only one or two readings may be a misread code: "
                f"{listed(rare)}. To leave such tags out, name each real one, as in --tag={typed}"
            )

    def _question_numbers(self) -> None:
        """Spreadsheets and receivers rewrite numeric codes, which splits or merges tags."""
        names, seen = sorted(name for name, _ in self._tags.values()), dict[str, str]()
        if rounded := [name for name in names if re.fullmatch(r"\d[.,]\d+[Ee]\+\d+", name)]:
            warn(
                f"{self._name}: a spreadsheet may have rounded several tags into one: "
                f"{listed(rounded)}. Export the column as text."
            )
        for name in names:
            code = identity_key(name).replace(":", "").removeprefix("0x")
            # Some receivers add a check byte to a code.
            checked = re.fullmatch("0*([0-9a-f]{6,})[0-9a-f]{2}", code)
            other = (checked and seen.get(checked[1])) or seen.setdefault(code.lstrip("0"), name)
            if other != name:
                warn(
                    f"{self._name}: {quoted(other)} and {quoted(name)} are tracked as two tags. "
                    "If they are one, spell them alike."
                )
                return
