"""XML that can neither expand nor nest without bound, and the points of a GPX file."""

from collections.abc import Iterable
from xml.parsers import expat

from ..._faults import Faults
from ...errors import InputError
from .sheet import DEEPEST, Block, Sheet, too_deep


class TameXML:
    """Parses XML that has no document type. `path` holds the open elements' local names."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.path: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.path.append(tag.rpartition(":")[2])
        if len(self.path) > DEEPEST:
            raise too_deep(self._name)

    def _end(self, tag: str) -> None:
        self.path.pop()

    def _refuse_doctype(self, *declaration: object) -> None:
        raise InputError(f"{self._name} has a DOCTYPE, which is not read. Export it again as data.")


class _Points(TameXML):
    """Collects a row of line, name, time, lat and lon for each point."""

    def __init__(self, name: str, title: str) -> None:
        super().__init__(name)
        self.rows: dict[str, list[list]] = {"trkpt": [], "wpt": []}
        self._title = self._track = title
        self._text: list[str] = []
        self.parser.CharacterDataHandler = self._text.append

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        super()._start(tag, attributes)
        self._text.clear()
        if self.path[0] != "gpx":
            raise InputError(f"{self._name} is XML, and not GPX. Export the table as CSV.")
        if (kind := self.path[-1]) == "trk":
            self._track = self._title
        elif kind in self.rows:
            name = self._track if kind == "trkpt" else ""
            place = [attributes.get(axis, "") for axis in ("lat", "lon")]
            self.rows[kind].append([self.parser.CurrentLineNumber, name, "", *place])

    def _end(self, tag: str) -> None:
        parent, field = ["", *self.path][-2:]
        text = "".join(self._text).strip()
        if (parent, field) == ("trk", "name"):
            self._track = text or self._title
        elif (parent, field) in (("wpt", "name"), ("wpt", "time"), ("trkpt", "time")):
            self.rows[parent][-1][1 if field == "name" else 2] = text
        super()._end(tag)


def gpx_sheets(texts: Iterable[str], name: str, titles: list[str], faults: Faults) -> list[Sheet]:
    """A sheet of track points, as of a walk, and one of waypoints, as of sensors."""
    points = _Points(name, titles[0])
    try:
        for number, text in enumerate(texts):
            points.parser.Parse(text if number else text.lstrip())
    except expat.ExpatError as fault:
        raise InputError(f"{name}: the GPX is damaged ({fault}). Export it again.") from None
    if points.path:
        faults.add("cut row", f"{name} is cut short; what precedes is used.", "file")
    sheets = []
    for identity, rows in zip(("track", "name"), points.rows.values(), strict=True):
        lines, cells = [row[0] for row in rows], [row[1:] for row in rows]
        block = Block.of_rows(lines, [identity, "time", "lat", "lon"], cells)
        sheets += [Sheet(name, titles, [block])] if rows else []
    return sheets
