"""The tape records and parameter cards of report FAA-RD-78-140 (line-of-sight coverage)."""

from geobits.schemas.faa._cards import AREA_CARD, REPORT_CARD, TERRAIN_CARD
from geobits.schemas.faa._facility import FACILITY
from geobits.schemas.faa._matrix import MATRIX_HEADING, MATRIX_ROW
from geobits.schemas.faa._overlay_cards import LAYOUT_CARD, LEVELS_CARD, PROJECTION_CARD, TITLE_CARD
from geobits.schemas.faa._waypoint import WAYPOINT, WAYPOINT_ID

__all__ = [
    "AREA_CARD",
    "FACILITY",
    "LAYOUT_CARD",
    "LEVELS_CARD",
    "MATRIX_HEADING",
    "MATRIX_ROW",
    "PROJECTION_CARD",
    "REPORT_CARD",
    "TERRAIN_CARD",
    "TITLE_CARD",
    "WAYPOINT",
    "WAYPOINT_ID",
]
