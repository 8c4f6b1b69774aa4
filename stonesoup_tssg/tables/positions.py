"""Positions in a table, and the local east/north frame of a geographic site."""

import math
import re
from collections.abc import Sequence

import numpy as np
import pymap3d

from .._arrays import Array
from .._faults import quoted
from ..errors import InputError
from .columns import Header
from .containers import Block
from .table import Table
from .units import DEGREES, METRES, is_remark, size_of

Point = tuple[float, float]

#: How far from its origin a flat frame is good to about one part in a thousand, in metres.
WIDEST_SITE = 300_000
_EARTH_RADIUS = 6_371_000
_WGS84 = pymap3d.Ellipsoid.from_name("wgs84")
_FARTHEST = 1e9
_SEXAGESIMAL = re.compile(
    r"([-NSEW]?) ?([\d.,]+) ?[°º]? ?(?:([\d.,]+) ?['′’] ?)?(?:([\d.,]+) ?(?:[\"″”]|'') ?)?([NSEW]?)"
)


def lacking_position(header: Header) -> list[str]:
    """The roles that would complete the pair which a header has begun."""
    roles = ("lat", "lon") if header.has("lat") or header.has("lon") else ("x", "y")
    return [] if header.has_position() else [role for role in roles if not header.has(role)]


def checked_origin(origin: Sequence[float] | None) -> Point | None:
    if origin is None:
        return None
    try:
        lat, lon = map(float, origin)
    except (TypeError, ValueError):
        lat = lon = math.nan
    if not (abs(lat) <= 90 and abs(lon) <= 360):
        raise InputError(f"The origin is {origin!r}; give a latitude and a longitude in degrees.")
    return lat, lon


def middle_of(places: Array) -> Point:
    """The median latitude and longitude, also across the date line."""
    lat, lon = np.transpose(places)
    middle = (np.median(np.unwrap(np.sort(lon), period=360)) + 180) % 360 - 180
    return round(float(np.median(lat)), 6), round(float(middle), 6)


def to_metres(places: Array, origin: Point) -> Array:
    """East and north of `origin`, on the plane that touches the WGS 84 ellipsoid there.

    A place that is too far away for that is +inf.
    """
    points, known = places.copy(), np.isfinite(places[:, 0])
    if known.any():
        offsets = np.column_stack(pymap3d.geodetic2enu(*places[known].T, 0, *origin, 0))
        near = np.linalg.norm(offsets, axis=1, keepdims=True) <= WIDEST_SITE
        points[known] = np.where(near, offsets[:, :2], np.inf)
    return points


def too_far(place: Array) -> str:
    return (
        f"latitude {place[0]:g}, longitude {place[1]:g} is more than {WIDEST_SITE // 1000} km from "
        "the site (are the two swapped?)"
    )


class LocalFrame:
    """The inverse of `to_metres`, for one point at a time: pymap3d takes fifty times as long."""

    def __init__(self, origin: Point) -> None:
        self._origin = tuple(map(float, pymap3d.geodetic2ecef(*origin, 0)))
        self._axes = np.column_stack(
            [pymap3d.enu2uvw(*axis, *origin) for axis in np.eye(3)]
        ).tolist()

    def degrees(self, east: float, north: float) -> Point:
        up = -(east * east + north * north) / (2 * _EARTH_RADIUS)
        x, y, z = [
            start + a * east + b * north + c * up
            for start, (a, b, c) in zip(self._origin, self._axes, strict=True)
        ]
        # Bowring's formula, which is exact to rounding this near the ellipsoid.
        a, b, radius = _WGS84.semimajor_axis, _WGS84.semiminor_axis, math.hypot(x, y)
        angle, focus = math.atan2(z * a, radius * b), a * a - b * b
        lat = math.atan2(
            z + focus / b * math.sin(angle) ** 3, radius - focus / a * math.cos(angle) ** 3
        )
        return math.degrees(lat), math.degrees(math.atan2(y, x))


class PositionParser:
    """Reads the pair of columns that gives a position: NaN where it is blank, +inf where it is bad.

    Of a table with both pairs, a geographic site takes ``lat,lon`` and another ``x,y``.
    """

    def __init__(self, table: Table, origin: Point | None, prefix: str = "") -> None:
        self._table, self._origin = table, origin
        header, planar = table.header, (prefix + "x", prefix + "y")
        angular = prefix + "lat", prefix + "lon"
        self.geographic = header.has(*angular) and (origin is not None or not header.has(*planar))
        self._roles = angular if self.geographic else planar
        self._scales = list(map(self._scale, self._roles))
        self._surely_metres = False

    def __call__(self, block: Block) -> Array:
        """Each row's x, y in metres, in the site's frame."""
        if self.geographic and self._origin is None:
            raise InputError(
                f"{self._table.name} gives latitude and longitude, and the site is in x,y. Give "
                "this file in the same x,y, or make the site from sensors with lat,lon."
            )
        places = self.as_written(block)
        if self.geographic and self._origin:
            return to_metres(places, self._origin)
        if self._origin:
            self._require_local(block, places, self._origin)
        return places

    def as_written(self, block: Block) -> Array:
        """Latitude and longitude where the table is geographic, and else metres."""
        columns = [self._coordinates(block, role) for role in self._roles]
        with np.errstate(over="ignore"):
            places = np.column_stack(columns) * self._scales
        limits = (90, 360) if self.geographic else (_FARTHEST, _FARTHEST)
        blank = np.isnan(places).all(axis=1)
        if self.geographic:  # A receiver with no fix reports 0,0.
            blank |= ~places.any(axis=1)
        places[~(abs(places) <= limits).all(axis=1)] = np.inf
        places[blank] = np.nan
        return places

    def why_bad(self, block: Block, row: int) -> str:
        if np.isfinite(place := self.as_written(block)[row]).all():
            return too_far(place)
        texts = (quoted(self._table.texts(block, role)[row]) for role in self._roles)
        return f"{', '.join(texts)} is not a {','.join(self._roles)}"

    def _scale(self, role: str) -> float:
        header, assumed = self._table.header, "degrees" if self.geographic else "metres"
        unit = header.units[header.roles[role]]
        size = size_of(unit, DEGREES if self.geographic else METRES)
        if size is None and not is_remark(unit):
            message = (
                f"{self._table.name}: the unit of {quoted(header.names[header.roles[role]])} is "
                f"not known, and was taken as {assumed}. If it is another, convert the column."
            )
            self._table.faults.add("unknown unit", message, "", unit)
        return size or 1

    def _coordinates(self, block: Block, role: str) -> Array:
        cells = self._table.texts(block, role)
        if not self.geographic:
            return self._table.numbers(block, cells)
        angles = {cell: _decimal_degrees(cell) for cell in set(cells)}
        return self._table.numbers(block, list(map(angles.__getitem__, cells)))

    def _require_local(self, block: Block, places: Array, origin: Point) -> None:
        """On a geographic site, x,y are metres from its origin, which few files intend."""
        (x, y), known = self._roles, np.isfinite(places[:, 0])
        if (far := known & (np.hypot(*places.T) > WIDEST_SITE)).any():
            raise InputError(
                f"{self._table.where(block.lines[far][0])}: {x},{y} look projected, and the site "
                "is in latitude and longitude. Give lat,lon here too, or make the site from "
                "sensors in the same x,y."
            )
        if self._surely_metres or not known.any():
            return
        self._surely_metres, place, header = True, places[known][0], self._table.header
        for roles, degrees in (((x, y), place), ((y, x), place[::-1])):
            if math.dist(degrees, origin) < 0.2 and math.hypot(*origin) > 1:
                lat, lon = (header.names[header.roles[role]] for role in roles)
                advice = self._table.option.advice(f"{x[:-1]}lat={lat}", f"{x[:-1]}lon={lon}")
                raise InputError(
                    f"{self._table.where(block.lines[known][0])}: {x},{y} are read as metres, and "
                    f"look like degrees. Give {advice}"
                )


def _decimal_degrees(text: str) -> str:
    """An angle with minutes, seconds or a letter, as a number that no locale can misread."""
    if not (match := _SEXAGESIMAL.fullmatch(text[:60])):
        return text
    before, *parts, after = match.groups("0")
    try:
        degrees = sum(float(part.replace(",", ".")) / 60**n for n, part in enumerate(parts))
    except ValueError:
        return "?"
    return f"{-degrees if {before, after} & {'-', 'S', 'W'} else degrees:.16e}"
