"""Target state and status: what the autopilot is set to."""

from __future__ import annotations

from typing import Any

from geobits.schemas.adsb._fields import (
    EMERGENCY,
    NAC_P,
    NIC_BARO,
    RA_ACTIVE,
    SIL,
    SIL_BASIS,
    Service,
    bearing,
    code,
    flag,
    kind,
    subtype,
    typecode,
    word,
)
from geobits.schemas.codecs import Boolean, Linear, Names
from geobits.schemas.core import Choice, Coded, Group, Label, Reserved, Tag

_START = Group(kind("target_state", "The selected altitude and heading."), typecode(29))
_SPARE = Reserved(1)
_SOURCES = Names([None, "mcp", "holding", "fms"])
_MODES = [None, "acquiring", "holding", "reserved"]
_ALTITUDE_FROM = "Where the altitude comes from: the control panel or the flight management system."
_ALTITUDE = "The altitude that the aircraft means to reach."
_HEADING = "The heading that the aircraft means to fly."


def _target(source: str, doc: str, between: Any, name: str, field: Coded, meaning: str) -> Any:
    """A source, and a value that counts only if there is one."""
    return Choice(
        Group(
            source / Tag(2, 0, _SOURCES) * doc,
            between,
            Reserved(field.codec.width),
            name / Label(None) * meaning,
            title=f"no {name.split('_')[1]}",
        ),
        Group(source / Tag(2, [1, 2, 3], _SOURCES) * doc, between, name / field * meaning),
    )


_VERSION_1 = Group(
    _START,
    subtype(0, width=2),
    _target(
        "selected_altitude_source",
        _ALTITUDE_FROM,
        Group(
            word("selected_altitude_datum", 1, ["flight_level", "msl"], "What it counts from."),
            Reserved(1),
            code("altitude_capability", 2, "Which sources the aircraft can report."),
            word("vertical_mode", 2, _MODES, "Whether the altitude has been reached."),
        ),
        "selected_altitude_ft",
        Coded(10, Linear(100, -1000, unit="ft")),
        _ALTITUDE,
    ),
    _target(
        "selected_heading_source",
        "Where the heading comes from.",
        Group(),
        "selected_heading_deg",
        Coded(
            9,
            Linear(
                1.0,
                unit="deg",
                high=359,
                unavailable=511,
                lenient=True,
                wrap=True,
                accepts=(0, 360),
            ),
        ),
        _HEADING,
    ),
    word("selected_heading_type", 1, ["heading", "track"], "What the selected angle is."),
    word("horizontal_mode", 2, _MODES, "Whether the heading has been reached."),
    NAC_P,
    NIC_BARO,
    SIL,
    Reserved(4),
    title="version 1",
)
_TCAS = "TCAS is working."
_VERSION_1_END = Group(flag("tcas_operational", _TCAS, inverted=True), RA_ACTIVE, EMERGENCY)

_VERSION_2 = Group(
    _START,
    subtype(1, width=2),
    SIL_BASIS,
    word("selected_altitude_source", 1, ["mcp", "fms"], _ALTITUDE_FROM),
    "selected_altitude_ft" / Coded(11, Linear(32, -32, unit="ft", unavailable=0)) * _ALTITUDE,
    "pressure_setting_hpa"
    / Coded(9, Linear(0.8, 799.2, unit="hPa", unavailable=0))
    * "The altimeter setting.",
    bearing("selected_heading_deg", 9, _HEADING),
    NAC_P,
    NIC_BARO,
    SIL,
    title="version 2",
)
_MODE_FLAGS = {
    "autopilot": "The autopilot is engaged.",
    "vnav": "Vertical navigation is engaged.",
    "altitude_hold": "Altitude hold is engaged.",
    "approach": "Approach mode is engaged.",
    "lnav": "Lateral navigation is engaged.",
}
_TCAS_WORKS = flag("tcas_operational", _TCAS)
_MODES_VALID = "The autopilot's modes are given."
_WITHOUT_MODES = [
    "modes_valid" / Tag(1, 0, Boolean()) * _MODES_VALID,
    *(Group(_SPARE, name / Label(None) * doc) for name, doc in _MODE_FLAGS.items()),
]
_WITH_MODES = [
    "modes_valid" / Tag(1, 1, Boolean()) * _MODES_VALID,
    *(flag(name, doc) for name, doc in _MODE_FLAGS.items()),
]


def target_state(service: Service) -> Any:
    bit = service.imf_or(_SPARE)
    modes = (
        Group(*before, bit, approach, _TCAS_WORKS, lnav, title=title)
        for title, (*before, approach, lnav) in (("no modes", _WITHOUT_MODES), ("", _WITH_MODES))
    )
    return Choice(
        Group(_VERSION_2, Choice(*modes), Reserved(2)), Group(_VERSION_1, bit, _VERSION_1_END)
    )
