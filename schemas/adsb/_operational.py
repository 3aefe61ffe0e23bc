"""Operational status. Its version, which comes late, governs the bits before it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from geobits.schemas.adsb._fields import (
    NAC_P,
    NAC_V,
    NIC_A,
    NIC_B,
    NIC_BARO,
    NORTH,
    RA_ACTIVE,
    SIL,
    SIL_BASIS,
    Service,
    code,
    flag,
    kind,
    subtype,
    typecode,
    word,
)
from geobits.schemas.codecs import Hex
from geobits.schemas.core import Choice, Coded, Group, Reserved, Tag


def _version(codes: int | Iterable[int]) -> Any:
    return "version" / Tag(3, codes) * "0, 1 and 2 are DO-260, DO-260A and DO-260B."


_START = Group(kind("operational_status", "Version, equipment and data quality."), typecode(31))
_WHERE = "0 is airborne, 1 on the surface."
_FIRST_FORMAT = Tag(2, 0) * "Any other format keeps its codes as hex."
_AIRBORNE = Group(_START, subtype(0, _WHERE), _FIRST_FORMAT)
_SURFACE = Group(
    _START,
    subtype(1, _WHERE),
    _FIRST_FORMAT,
    flag("position_offset_applied", "Positions are of the reference point, not of the antenna."),
)
_SPARE = Reserved(1)
_TCAS = "TCAS is working."
_CDTI = flag("cdti", "Traffic is shown in the cockpit.")
_ES_IN = flag("es_in", "It receives 1090ES.")
_UAT_IN = flag("uat_in", "It receives UAT.")
_REPORTS = Group(
    Reserved(2),
    flag("air_velocity_reports", "It can report air-referenced velocity."),
    flag("target_state_reports", "It can report its target state."),
    code("trajectory_reports", 2, "How many trajectory changes it can report."),
)
_POWER = Group(Reserved(2), flag("low_power", "A class B2 sender of under 70 W."))
_SIZE = code("length_width_code", 4, "The size class of the aircraft or vehicle.")
_MODES = Group(
    _FIRST_FORMAT,
    RA_ACTIVE,
    flag("ident", "IDENT is pressed."),
    flag("atc_service", "It is receiving air traffic services."),
)
_DESIGN = Group(flag("single_antenna", "It has one antenna."), code("sda", 2, "Design assurance."))
_ANGLE = word("surface_angle", 1, ["track", "heading"], "What surface positions give as track.")
_ONE = Group(_MODES, Reserved(11), _version(1), NIC_A, NAC_P)
_TWO = Group(_version(2), NIC_A, NAC_P)

_AIRBORNE_2_START = Group(_AIRBORNE, flag("tcas_operational", _TCAS), _ES_IN, _REPORTS, _UAT_IN)
_AIRBORNE_2_END = Group(
    Reserved(4),
    _MODES,
    _DESIGN,
    Reserved(8),
    _TWO,
    code("gva", 2, "GNSS height accuracy: 0 unknown, 1 within 150 m, 2 within 45 m."),
    SIL,
    NIC_BARO,
    NORTH,
    SIL_BASIS,
)
_OTHERS = Choice(
    Group(
        _SURFACE,
        _ES_IN,
        _POWER,
        _UAT_IN,
        NAC_V,
        code("nic_supplement_c", 1, "Refines the integrity of surface positions."),
        _SIZE,
        _MODES,
        _DESIGN,
        code("antenna_offset_code", 8, "Where the GNSS antenna is on the airframe."),
        _TWO,
        Reserved(2),
        SIL,
        _ANGLE,
        NORTH,
        SIL_BASIS,
        title="version 2, surface",
    ),
    Group(
        _AIRBORNE,
        flag("tcas_operational", _TCAS, inverted=True),
        _CDTI,
        _REPORTS,
        Reserved(6),
        _ONE,
        code("baq", 2, "Barometric altitude quality."),
        SIL,
        NIC_BARO,
        NORTH,
        _SPARE,
        title="version 1, airborne",
    ),
    Group(
        _SURFACE,
        _CDTI,
        _POWER,
        Reserved(5),
        _SIZE,
        _ONE,
        Reserved(2),
        SIL,
        _ANGLE,
        NORTH,
        _SPARE,
        title="version 1, surface",
    ),
    Group(
        _START,
        subtype([0, 1], _WHERE),
        "capability_codes" / Coded(16, Hex(), default="0000") * "Not decoded: sources disagree.",
        "mode_codes" / Coded(16, Hex(), default="0000") * "Not decoded.",
        _version(range(8)),
        Reserved(12),
        title="version 0, and later versions or formats",
    ),
)


def operational_status(service: Service) -> Any:
    # ADS-R's positions give supplement B's place to the IMF, so it travels here.
    supplement = NIC_B if service.imf else _SPARE
    airborne = Group(_AIRBORNE_2_START, supplement, _AIRBORNE_2_END, title="version 2, airborne")
    return Group(Choice(airborne, _OTHERS), service.imf_or(_SPARE))
