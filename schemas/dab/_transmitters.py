"""FIG 0/22, the positions of transmitters. It left the standard with V2.1.1."""

from __future__ import annotations

from fractions import Fraction

from geobits.schemas.codecs import Integer, Linear
from geobits.schemas.core import (
    Choice,
    Coded,
    Group,
    Joined,
    Length,
    Message,
    Part,
    Repeat,
    Tag,
)
from geobits.schemas.dab._header import DATABASE_FLAGS, type_0

EXTENSION = 22

_CLAUSE = "EN 300 401 V1.4.1 8.1.9"
_LATITUDE_STEP, _LONGITUDE_STEP = Fraction(90, 2**19), Fraction(180, 2**19)

MAIN_ID = "main_id" / Coded(7, Integer(0, 69, clause=_CLAUSE)) * "MainId: a group of transmitters."
SUB_ID = Coded(5, Integer(1, 23, clause=_CLAUSE)) * "SubId: a transmitter within its group."


def latitude(step: Fraction, clause: str) -> Linear:
    return Linear(step, unit="deg", sign="twos", accepts=(-90, 90), clause=clause)


def longitude(step: Fraction, clause: str) -> Linear:
    return Linear(step, unit="deg", sign="twos", accepts=(-180, 180), wrap=True, clause=clause)


_MAIN = Group(
    "sub_flag"
    / Tag(1, 0, Integer(clause=_CLAUSE), shown=False)
    * "M/S: 0 for a reference point, 1 for offsets.",
    MAIN_ID,
    "latitude_coarse" / Part(16) * "High bits of the latitude.",
    "longitude_coarse" / Part(16) * "High bits of the longitude.",
    "latitude_fine" / Part(4) * "Low bits of the latitude.",
    "longitude_fine" / Part(4) * "Low bits of the longitude.",
    "latitude"
    / Joined(latitude(_LATITUDE_STEP, _CLAUSE), "latitude_coarse", "latitude_fine")
    * "The group's reference point, north positive.",
    "longitude"
    / Joined(longitude(_LONGITUDE_STEP, _CLAUSE), "longitude_coarse", "longitude_fine")
    * "The group's reference point, east positive.",
    title="Reference point",
)
_TRANSMITTER = Message(
    "sub_id" / SUB_ID,
    "delay_us"
    / Coded(11, Linear(unit="us", clause=_CLAUSE), default=0)
    * "TD: the delay that the transmitter adds.",
    "latitude_offset_deg"
    / Coded(16, Linear(_LATITUDE_STEP, unit="deg", sign="twos", clause=_CLAUSE))
    * "North of the reference point.",
    "longitude_offset_deg"
    / Coded(16, Linear(_LONGITUDE_STEP, unit="deg", sign="twos", clause=_CLAUSE))
    * "East of the reference point.",
    title="Transmitter",
)
_SUB = Group(
    "sub_flag"
    / Tag(1, 1, Integer(clause=_CLAUSE), shown=False)
    * "M/S: 0 for a reference point, 1 for offsets.",
    MAIN_ID,
    "rfu" / Tag(5, 0, Integer(clause=_CLAUSE), shown=False) * "Rfu.",
    "count" / Length(3, Integer(0, 4, clause=_CLAUSE)) * "Number of transmitters.",
    "transmitters"
    / Repeat(_TRANSMITTER, "count", at_most=4)
    * "An empty list says that the group has changed (CEI).",
    title="Offsets",
)

TRANSMITTER_POSITIONS = type_0(
    "transmitter_positions",
    EXTENSION,
    DATABASE_FLAGS,
    "groups"
    / Repeat(Message(Choice(_MAIN, _SUB), title="Group"), at_most=14)
    * "Each gives a group's reference point, or the offsets of its transmitters from that.",
    title="transmitter positions",
)
