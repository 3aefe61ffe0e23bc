"""Cards punched from the first column that the report's appendix gives for each field."""

import pytest

from geobits.schemas import faa
from geobits.schemas.core import compile_schema

BOX = {"north_deg": 42.5, "south_deg": 38.0, "east_deg": -69.25, "west_deg": -105.5}
CARDS = [
    (faa.AREA_CARD, {1: "  42.5", 7: "   38.", 13: " 69.25", 19: " 105.5"}, BOX),
    (
        faa.TERRAIN_CARD,
        {1: " 33 30S", 9: "151 15E", 17: "250", 21: "  12", 26: "   3", 31: "1"},
        {"latitude": -33.5, "longitude": 151.25, "radius_nmi": 250, "skip": 12, "count": 3},
    ),
    (
        faa.REPORT_CARD,
        {1: "OPTION", 13: "SELECT", 25: "LIST", 49: "TAPE", 61: "AREA ELEVEN."},
        {"select": True, "list": True, "plot": False, "tape": True, "title": "AREA ELEVEN."},
    ),
    (faa.REPORT_CARD, {1: "GEO", 8: "42.50", 20: "38.00", 32: "69.25", 43: "105.50"}, BOX),
    (faa.REPORT_CARD, {1: "TYPE", 12: "3", 30: "7"}, {"types": ["VORTAC", None, None, "RADAR"]}),
    (faa.REPORT_CARD, {1: "OWNER", 12: "R", 18: "F"}, {"agencies": ["ARMY", "FAA", None, None]}),
    (
        faa.REPORT_CARD,
        {1: "SITEID", 13: "ACY", 67: "SBY"},
        {"call_signs": ["ACY", *[""] * 8, "SBY"]},
    ),
    (
        faa.REPORT_CARD,
        {1: "CLASS", 12: "1", 18: "S", 66: "A"},
        {"classes": ["ARSR", "SFO", *[None] * 7, "VHF"]},
    ),
    (
        faa.REPORT_CARD,
        {1: "HEIGHT", 9: "1000", 62: "10000"},
        {"altitudes_ft": [1000, *[None] * 8, 10000]},
    ),
    (
        faa.REPORT_CARD,
        {1: "PLTLAB", 7: "430730N", 20: "741500W", 32: "2334720"},
        {"latitude": 43.125, "longitude": -74.25, "scale": 2334720},
    ),
    (
        faa.LAYOUT_CARD,
        {2: "1", 5: "41", 8: "133", 14: ".34382", 24: ".4687", 31: "10", 34: "1", 37: "2334720"}
        | {54: "2", 61: "3000.", 70: "7000.", 76: "1"},
        {"rows": 41, "columns": 133, "column_spacing_in": 0.34382, "row_spacing_in": 0.4687}
        | {"level_count": 10, "levels_given": True, "scale": 2334720, "pen_rule": "change"}
        | {"first_change_ft": 3000, "second_change_ft": 7000, "labels": "numbers"},
    ),
    (
        faa.LEVELS_CARD,
        {4: "1000.", 12: "2000.", 75: "10000."},
        {"levels_ft": [1000, 2000, *[None] * 7, 10000]},
    ),
    (
        faa.PROJECTION_CARD,
        {6: "43.125", 16: "-74.25", 29: "33.", 39: "45."},
        {"latitude": 43.125, "longitude": -74.25}
        | {"lower_parallel_deg": 33, "upper_parallel_deg": 45},
    ),
    (faa.TITLE_CARD, {2: "T" * 60}, {"title": "T" * 60}),
]


@pytest.mark.parametrize(("schema", "punched", "fields"), CARDS)
def test_card(schema, punched, fields):
    image = bytearray(b" " * 80)
    for column, text in punched.items():
        image[column - 1 : column - 1 + len(text)] = text.encode()
    compiled = compile_schema(schema)
    record = compiled.decode(image)
    assert {key: value for key, value in record.items() if key != "message"} == fields
    assert compiled.build(record) == image
