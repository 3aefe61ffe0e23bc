"""Codes as they are typed and kept in files."""

import random
import subprocess
import sys

import pytest
import shapely

from geobits.protocols import AdviceWarning, hfcc
from geobits.schemas.core import DecodeError

from support import geobits, json_lines

CODE = "jM78KM22kL75"


@pytest.mark.parametrize(
    "typed",
    [
        CODE,
        f"  {CODE}\r\n",
        f'"{CODE}"',
        CODE.encode(),
        CODE.encode().hex(),
        "0x6A4D37384B4D32326B4C3735",
    ],
)
def test_a_code_or_its_hex(typed):
    record = hfcc.decode(typed)
    assert (record["code"], record["frame"]) == (CODE, "6a4d37384b4d32326b4c3735")
    assert hfcc.build(record) == CODE.encode()


def test_a_code_that_is_also_hex_is_a_code():
    assert hfcc.decode("AA00BB00CC01")["points"][1] == {"latitude": -79.5, "longitude": -159.5}


@pytest.mark.parametrize(
    ("code", "reason", "character"),
    [
        ("jm78KM22kL75", "character 2 is 'm', not a capital from A to R; case matters", 1),
        ("1M78KM22kL75", "character 1 is '1'", 0),
        ("jM78SM22kL75", "character 5 is 'S'", 4),
        ("jM78KM2OkL75", "character 8 is 'O', not a digit", 7),
        ("jM78 KM22 kL75", "character 5 is ' '", 4),
        ("jM78KM22kL€5", r"character 11 is '\u20ac'", 10),
        ("jM78KM22kL7", "has 11 characters", 8),
        ("IO64", "has 1 vertex", 4),
        ("IO64wn", "standard Maidenhead", 4),
        (CODE * 4, "has 12 vertices", 40),
    ],
)
def test_a_fault_is_named_with_its_position(code, reason, character):
    with pytest.raises(DecodeError) as caught:
        hfcc.decode(code)
    assert reason in str(caught.value)
    assert caught.value.bit_offset == 8 * character


@pytest.mark.parametrize(
    ("code", "advice"),
    [
        ("JJ00JK00jJ00jK00", "crosses"),
        ("rJ00rK00AJ90AK90", "crosses"),
        ("JJ00JJ11JJ55", "one line"),
        ("AJ00JJ00EK00", "180 degrees"),
    ],
)
def test_a_senseless_polygon_decodes_and_builds_with_advice(code, advice):
    record = hfcc.decode(code)
    assert advice in record["warnings"][0]
    with pytest.warns(AdviceWarning, match=advice):
        assert hfcc.build(record) == code.encode()


@pytest.mark.parametrize("code", ["rH00AH90AI95rI05", "AQ05eP05JQ05nP08", f"{CODE}jM78"])
def test_a_sound_polygon_has_no_advice(code):
    assert "warnings" not in hfcc.decode(code)


def test_crossings_agree_with_shapely():
    chance, verdicts = random.Random(1), set()
    for _ in range(500):
        cells = chance.sample([(x, y) for x in range(6) for y in range(6)], chance.randint(3, 6))
        is_sound = "warnings" not in hfcc.decode("".join(f"JJ{x}{y}" for x, y in cells))
        assert is_sound == shapely.Polygon(cells).is_valid, cells
        verdicts.add(is_sound)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    "text",
    [f"# areas\n{CODE}\n", f"Target areas\n\nname;Code\nGulf;{CODE}\n", f'{{"code": "{CODE}"}}'],
)
def test_files_of_codes(text):
    run = geobits("decode", "hfcc", stdin=text)
    assert [record.get("code") for record in json_lines(run.stdout)] == [CODE]


def test_build_writes_hex_or_the_code_itself():
    record = geobits("decode", "hfcc", CODE).stdout
    assert geobits("build", "hfcc", stdin=record).stdout == CODE.encode().hex() + "\n"
    assert geobits("build", "hfcc", "--format", "text", stdin=record).stdout == CODE + "\n"


def test_decoding_and_building_need_no_heavy_library():
    script = (
        "import sys; from geobits.protocols import hfcc;"
        f"hfcc.build(hfcc.decode('{CODE}'));"
        "print({'numpy', 'shapely', 'pyarrow'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
