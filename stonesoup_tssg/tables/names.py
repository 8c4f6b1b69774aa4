"""When two spellings are one name: of a column, a sensor or a tag."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060]")
_ADDRESS = re.compile(r"(?:[0-9a-f]{2}[-:. ]?){6,16}")
#: A word, also within camelCase. The A of dB(A) is a weighting, whatever a sensor is called.
_WORD = re.compile(r"(?i:db ?\(\w\)|db[amc]?\b)|[A-Z]*[^\W_A-Z]+|[A-Z]+")
_LONGEST_HEADER, _MOST_WORDS = 300, 24


def name_key(name: str) -> str:
    """What two spellings of one name share, whatever their case, spacing or Unicode form."""
    if not name.isascii():
        name = _INVISIBLE.sub("", unicodedata.normalize("NFKC", name))
    return " ".join(name.casefold().split())


def squeezed(name: str) -> str:
    return re.sub(r"[\W_]+", "", name_key(name))


def words(header: str) -> list[str]:
    """``motusTagID`` or ``motus_tag_id`` as motus, tag and id."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", header)
    return re.findall(r"[^\W_]+", name_key(spaced))


def unguarded(cell: str) -> str:
    """A cell's text, without the ``="007"`` in which exports hide it from a spreadsheet."""
    text = cell.strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def identity_key(name: str) -> str:
    """As `name_key`, and without the marks that cannot tell two things apart.

    Those are the marks of a hardware address, one between a word and a number, and the ``.0`` that
    a spreadsheet adds. Others stay: 1-12 and 11-2 are two things.
    """
    key = name_key(name).removeprefix("'")
    if whole := re.fullmatch(r"(\d+)\.0+", key):
        return whole[1]
    if _ADDRESS.fullmatch(key):
        return re.sub("[-:. ]", "", key)
    return re.sub(r"(?<=[^\W\d_])[ _-](?=\d)", "", key) or name


class SensorIndex:
    """Finds a site's sensors by name. Punctuation is ignored where that confuses no two."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._exact = {name_key(name): n for n, name in enumerate(names)}
        self._loose: dict[str, int | None] = {}
        for n, name in enumerate(names):
            key = self._loosened(name)
            self._loose[key] = None if key in self._loose else n
        self.find = lru_cache(maxsize=20_000)(self._find)

    def _find(self, name: str) -> int | None:
        if (sensor := self._exact.get(name_key(name))) is not None or not self.names:
            return sensor
        return self._loose.get(self._loosened(name))

    def find_within(self, text: str) -> tuple[int, str] | None:
        """The one sensor that `text` names, and `text` with ``*`` in place of the name."""
        if (sensor := self.find(text)) is not None:
            return sensor, "*"
        parts = list(_WORD.finditer(text[:_LONGEST_HEADER]))[:_MOST_WORDS]
        found: dict[int, tuple[int, int]] = {}
        reached = 0
        for n, first in enumerate(parts if self.names else ()):
            for last in reversed(parts[n:]):
                if last.end() <= reached:
                    break
                if (sensor := self.find(text[first.start() : last.end()])) is not None:
                    found[sensor], reached = (first.start(), last.end()), last.end()
        if len(found) != 1:
            return None
        ((sensor, (start, end)),) = found.items()
        return sensor, f"{text[:start]}*{text[end:]}"

    @staticmethod
    def _loosened(name: str) -> str:
        return re.sub(r":|(?<!\d)[ _-]|[ _-](?!\d)", "", identity_key(name))
