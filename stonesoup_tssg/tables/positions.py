"""Positions in a table, and the local east/north frame of a geographic site."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pymap3d

from .._faults import quoted
from ..errors import InputError
from .columns import Header
from .table import Table
from .values import Unreadable

Point = tuple[float, float]
NOWHERE = (math.nan, math.nan)

#: How far from its origin a flat frame is good to about one part in a thousand, in metres.
WIDEST_SITE = 300_000
_EARTH_RADIUS = 6_371_000
_FARTHEST = 1e9
_METRES = {"km": 1000, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048}
_METRES |= {"in": 0.0254, "inches": 0.0254, "yd": 0.9144, "mi": 1609.344}
_SEXAGESIMAL = re.compile(
    r"([-NSEW]?) ?([\d.,]+) ?[°º]? ?(?:([\d.,]+) ?['′’] ?)?(?:([\d.,]+) ?(?:[\"″”]|'') ?)?([NSEW]?)"
)


def has_position(header: Header, prefix: str = "") -> bool:
    return header.has(prefix + "x", prefix + "y") or header.has(prefix + "lat", prefix + "lon")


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


def middle_of(places: Sequence[Point]) -> Point:
    """The median latitude and longitude, also across the date line."""
    lat, lon = np.transpose(places)
    middle = (np.median(np.unwrap(np.sort(lon), period=360)) + 180) % 360 - 180
    return round(float(np.median(lat)), 6), round(float(middle), 6)


@lru_cache(maxsize=1024)
def to_metres(place: Point, origin: Point) -> Point:
    """East and north of `origin`, on the plane that touches the WGS 84 ellipsoid there."""
    east, north, up = map(float, pymap3d.geodetic2enu(*place, 0, *origin, 0))
    if math.hypot(east, north, up) > WIDEST_SITE:
        raise Unreadable(
            f"latitude {place[0]:g}, longitude {place[1]:g} is more than {WIDEST_SITE // 1000} km "
            "from the site (are the two swapped, or was there no fix?)"
        )
    return east, north


def to_degrees(point: Point, origin: Point) -> Point:
    """The inverse of `to_metres`."""
    drop = (point[0] ** 2 + point[1] ** 2) / (2 * _EARTH_RADIUS)
    lat, lon, _ = pymap3d.enu2geodetic(*point, -drop, *origin, 0)
    return float(lat), float(lon)


class PositionParser:
    """Reads the pair of columns that gives a position, as metres in the site's frame.

    Of a table with both pairs, a geographic site takes ``lat,lon`` and another ``x,y``.
    """

    def __init__(self, table: Table, origin: Point | None, prefix: str = "") -> None:
        self._table, self._origin = table, origin
        header, planar = table.header, (prefix + "x", prefix + "y")
        angular = prefix + "lat", prefix + "lon"
        self.geographic = header.has(*angular) and (origin is not None or not header.has(*planar))
        self._roles = angular if self.geographic else planar
        self._surely_metres = False

    def __call__(self, cells: list[str]) -> Point:
        """The row's position, or NaN twice where it is blank."""
        if self.geographic and self._origin is None:
            raise InputError(
                f"{self._table.name} gives latitude and longitude, and the site is in x,y. Give "
                "this file in the same x,y, or make the site from sensors with lat,lon."
            )
        place = self.as_written(cells)
        if self.geographic and self._origin and place is not NOWHERE:
            return to_metres(place, self._origin)
        if self._origin:
            self._require_local(place, self._origin)
        return place

    def _require_local(self, place: Point, origin: Point) -> None:
        """On a geographic site, x,y are metres from its origin, which few files intend."""
        (x, y), where = self._roles, self._table.where
        if math.hypot(*place) > WIDEST_SITE:
            raise InputError(
                f"{where}: {x},{y} look projected, and the site is in latitude and longitude. "
                "Give lat,lon here too, or make the site from sensors in the same x,y."
            )
        if not self._surely_metres and place is not NOWHERE:
            for first, second, degrees in ((x, y, place), (y, x, place[::-1])):
                if math.dist(degrees, origin) < 0.2 and math.hypot(*origin) > 1:
                    raise InputError(
                        f"{where}: {x},{y} are read as metres, and look like degrees. Name the "
                        f"columns {x[:-1]}lat={first},{x[:-1]}lon={second} with --columns."
                    )
            self._surely_metres = True

    def as_written(self, cells: list[str]) -> Point:
        """Latitude and longitude where the table is geographic, and else metres."""
        texts = [self._table.text(cells, role) for role in self._roles]
        first, second = map(self._coordinate, texts, self._roles)
        if math.isnan(first) and math.isnan(second):
            return NOWHERE
        limits = (90, 360) if self.geographic else (_FARTHEST, _FARTHEST)
        if not (abs(first) <= limits[0] and abs(second) <= limits[1]):
            raise Unreadable(f"{', '.join(map(quoted, texts))} is not a {','.join(self._roles)}")
        return first, second

    def _coordinate(self, text: str, role: str) -> float:
        if not self.geographic:
            return self._table.number(text) * _METRES.get(self._table.header.unit(role), 1)
        if not (match := _SEXAGESIMAL.fullmatch(text[:60])):
            return self._table.number(text)
        before, *parts, after = match.groups("0")
        try:
            degrees = sum(float(part.replace(",", ".")) / 60**n for n, part in enumerate(parts))
        except ValueError:
            raise Unreadable(f"{quoted(text)} is not an angle in degrees") from None
        return -degrees if {before, after} & {"-", "S", "W"} else degrees
