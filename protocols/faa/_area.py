"""A box of latitude and longitude."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Area:
    """Edges are included. It runs eastward from `west`, across 180 degrees if need be."""

    south: float
    west: float
    north: float
    east: float

    def __post_init__(self) -> None:
        if not (abs(self.south) <= 90 and abs(self.north) <= 90):
            raise ValueError("a latitude is beyond 90")
        if not (abs(self.west) <= 180 and abs(self.east) <= 180):
            raise ValueError("a longitude is beyond 180")
        if self.south > self.north:
            raise ValueError("the southern edge is north of the northern one")

    @property
    def width(self) -> float:
        return self.east - self.west + 360 * (self.east < self.west)

    def holds(self, latitude: float, longitude: float) -> bool:
        return self.south <= latitude <= self.north and (longitude - self.west) % 360 <= self.width


def wrapped(longitude: float) -> float:
    """In [-180, 180), and unchanged if it already is."""
    return longitude if -180 <= longitude < 180 else (longitude + 180) % 360 - 180
