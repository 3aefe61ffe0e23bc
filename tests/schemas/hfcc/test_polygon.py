"""The polygon code against the proposal's routines and the values that follow from them."""

import math

import pytest

from geobits.schemas.core import BuildError, DecodeError, compile_schema
from geobits.schemas.hfcc import POLYGON

SCHEMA = compile_schema(POLYGON)
OTHERS = [{"latitude": 1.5, "longitude": 40.5}, {"latitude": 5.5, "longitude": 45.5}]


def locator(latitude, longitude):
    points = [{"latitude": latitude, "longitude": longitude}, *OTHERS]
    return SCHEMA.build({"points": points})[:4].decode()


def places(record):
    return [(point["latitude"], point["longitude"]) for point in record["points"]]


def test_the_proposals_example():
    code = b"jM78KM22kL75LK31ML20MM33lM76kN72kN14KN43"
    assert places(SCHEMA.decode(code)) == [
        (38.5, 17.5),
        (32.5, 22.5),
        (25.5, 37.5),
        (11.5, 43.5),
        (20.5, 62.5),
        (33.5, 63.5),
        (36.5, 57.5),
        (42.5, 37.5),
        (44.5, 31.5),
        (43.5, 24.5),
    ]
    assert POLYGON.parse(code)["code"] == code.decode()


@pytest.mark.parametrize(
    ("cell", "latitude", "longitude"),
    [
        ("IO64", 54.5, -13.5),
        ("iO64", 54.5, -3.5),
        ("iO34", 54.5, -6.5),
        ("IM58", 38.5, -14.5),
        ("iM18", 38.5, -8.5),
        ("JJ00", 0.5, 0.5),
        ("iI99", -0.5, -0.5),
        ("AA00", -89.5, -179.5),
        ("rR99", 89.5, 179.5),
    ],
)
def test_case_matters_and_no_cell_is_a_standard_locator(cell, latitude, longitude):
    assert places(SCHEMA.decode(f"{cell}LJ01LJ55".encode()))[0] == (latitude, longitude)
    assert locator(latitude, longitude) == cell


def test_all_cells_follow_the_proposals_formulas_and_round_trip():
    cells = [(x, y) for x in range(360) for y in range(180)]
    for start in range(0, len(cells), 10):
        run = cells[start : start + 10]
        code = "".join(
            f"{chr((65 if x % 20 < 10 else 97) + x // 20)}{chr(65 + y // 10)}{x % 10}{y % 10}"
            for x, y in run
        ).encode()
        record = SCHEMA.decode(code)
        assert places(record) == [(y - 89.5, x - 179.5) for x, y in run]
        assert SCHEMA.build({"points": record["points"]}) == code


@pytest.mark.parametrize(
    ("latitude", "longitude", "cell"),
    [
        (90, 0, "JR09"),
        (-90, 0, "JA00"),
        (0, 180, "AJ00"),
        (0, -180, "AJ00"),
        (0, 350.2, "iJ00"),
        (38, -8.73, "iM18"),
        (-1e-17, -1e-17, "iI99"),
        (math.nextafter(90, 0), math.nextafter(180, 0), "rR99"),
    ],
)
def test_poles_180_degrees_and_cell_edges(latitude, longitude, cell):
    assert locator(latitude, longitude) == cell


@pytest.mark.parametrize("latitude", [90.001, -91, math.nan, math.inf, None, "10", True])
def test_a_latitude_off_the_globe_is_refused(latitude):
    with pytest.raises(BuildError, match="-90 to 90") as caught:
        locator(latitude, 0)
    assert caught.value.path == "points[0].latitude"


def test_an_area_needs_three_cells():
    with pytest.raises(DecodeError, match="lie in 2 of"):
        SCHEMA.decode(b"AA00AA01AA00")
    with pytest.raises(BuildError, match="lie in 2 of"):
        locator(1.9, 40.1)


def test_the_code_builds_alone_and_never_overrides_edited_points():
    assert SCHEMA.build({"code": "jM78KM22kL75"}) == b"jM78KM22kL75"
    record = SCHEMA.decode(b"jM78KM22kL75")
    record["points"][0]["latitude"] = 40
    with pytest.raises(BuildError, match="contradicts points"):
        SCHEMA.build(record)
    del record["code"]
    assert SCHEMA.build(record) == b"jN70KM22kL75"


def test_a_bad_character_of_a_code_to_build_is_named():
    with pytest.raises(BuildError, match="character 6 is 'm'"):
        SCHEMA.build({"code": "jM78Km22kL75"})
