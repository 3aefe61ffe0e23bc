"""FIGs against values from the standard's tables and from the air."""

import re

import pytest

from geobits.schemas.core import BuildError, DecodeError, compile_schema
from geobits.schemas.dab import FIG

from support import shared

COMPILED = compile_schema(FIG)
build = COMPILED.build


def decode(text):
    record = COMPILED.decode(text)
    assert build(record) == bytes.fromhex(text)
    return record


def tii_list(*groups, region_id=65):
    transmitters = [{"main_id": main_id, "sub_ids": sub_ids} for main_id, sub_ids in groups]
    region = {"region_id": region_id, "area_type": 0, "transmitters": transmitters}
    return {"fig": "0/11", "regions": [region]}


def rectangle(latitude, longitude, north=0, east=0):
    corner = {"latitude": latitude, "longitude": longitude}
    extents = {"latitude_extent_deg": north, "longitude_extent_deg": east}
    return {"fig": "0/11", "regions": [{"region_id": 65, "area_type": 1, **corner, **extents}]}


@pytest.mark.parametrize(
    ("text", "groups"),
    [
        ("08 0b 00 41 04 0c 02 2d c0", [(12, [5, 23])]),
        ("08 0b 00 41 04 0c 02 2d c2", [(12, [5, 23, 1])]),
        ("0b 0b 00 41 07 0c 02 2d c2 45 01 38", [(12, [5, 23, 1]), (69, [7])]),
        ("04 0b 00 41 00", []),
    ],
)
def test_tii_lists(text, groups):
    record = tii_list(*groups)
    expected = {**record["regions"][0], "global_id": False, "change_event": not groups}
    assert decode(text)["regions"] == [expected]
    assert build(record) == bytes.fromhex(text)


@pytest.mark.parametrize(("count", "size"), [*enumerate([1, 2, 2, 3, 4, 4, 5, 5], 1), (36, 23)])
def test_a_sub_id_list_is_measured_in_bytes(count, size):
    sub_ids = [index % 23 + 1 for index in range(count)]
    frame = build(tii_list((0, sub_ids)))
    assert (frame[4], frame[6], len(frame)) == (size + 2, size, size + 7)
    assert decode(frame.hex())["regions"][0]["transmitters"] == [{"main_id": 0, "sub_ids": sub_ids}]


def test_sub_id_0_is_refused_in_both_directions():
    with pytest.raises(BuildError, match="1 to 23") as caught:
        build(tii_list((12, [5, 23, 0])))
    assert caught.value.path == "regions[0].transmitters[0].sub_ids[2]"
    with pytest.raises(DecodeError) as caught:
        decode("08 0b 00 41 04 0c 02 28 02")
    assert caught.value.bit_offset == 61


def test_a_rectangle():
    text = "0a 0b 10 41 48 fc ff a5 09 20 92"
    record = rectangle(51.317139, -0.499878, 0.401001, 0.802002)
    expected = {**record["regions"][0], "global_id": False}
    assert decode(text)["regions"] == [pytest.approx(expected, abs=1e-6)]
    assert build(record) == bytes.fromhex(text)


@pytest.mark.parametrize(
    ("corner", "codes"),
    [((-90, -180), "80008000"), ((90, 180), "7fff8000"), ((-45, 90), "c0004000")],
)
def test_corners_at_the_ends_of_the_globe(corner, codes):
    assert build(rectangle(*corner))[4:8].hex() == codes


@pytest.mark.parametrize("values", [(90.1, 0), (0, 181), (0, 0, 11.25), (0, 0, 1, -1)])
def test_a_rectangle_out_of_range_is_refused(values):
    with pytest.raises(BuildError, match="out of range"):
        build(rectangle(*values))


def test_areas_that_cannot_be_read_are_skipped_by_their_length_and_kept():
    reserved, future, known = decode("10 0b 7805 02 abcd 0006 21 ff 0007 03 0c 01 28")["regions"]
    assert reserved == {"area_type": 7, "global_id": True, "region_id": 5, "data": "abcd"}
    assert (future["rfu"], future["data"]) == (1, "ff")
    assert known["transmitters"] == [{"main_id": 12, "sub_ids": [5]}]


def test_transmitter_positions():
    main, sub = decode("0f 16 0c 49 41 ff e8 3c 8c 01 28 64 fe 00 01 00")["groups"]
    expected = {"main_id": 12, "latitude": 51.507168, "longitude": -0.127716}
    assert main == pytest.approx(expected, abs=1e-6)
    (transmitter,) = sub["transmitters"]
    assert (sub["main_id"], transmitter["sub_id"], transmitter["delay_us"]) == (12, 5, 100)
    assert main["latitude"] + transmitter["latitude_offset_deg"] == pytest.approx(
        51.419277, abs=1e-6
    )
    assert main["longitude"] + transmitter["longitude_offset_deg"] == pytest.approx(
        -0.039825, abs=1e-6
    )


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("05 00 92 00 04 b4", {"fig": "0/0", "ensemble_id": "9200", "cif_count": 4 * 250 + 180}),
        ("06 00 92 00 e0 00 07", {"change_flags": 3, "alarm": True, "occurrence_change": 7}),
        ("04 09 02 e4 01", {"local_time_offset_h": 1, "ecc": "E4", "international_table": 1}),
        ("04 09 27 a0 02", {"local_time_offset_h": -3.5}),
        ("08 09 82 e1 01 40 e0 5d a2", {"services": [{"ecc": "E0", "service_ids": ["5DA2"]}]}),
        ("09 29 82 e1 01 40 e0d010c9", {"services": [{"service_ids": ["E0D010C9"]}]}),
        ("01 8f", {"message": "alert_heartbeat", "continuation": True}),
        ("04 0f 05 3f 93", {"phase": "pre_trigger", "subchannel_id": 5, "start_second": 63}),
        ("03 0f 41 5a", {"last": False, "stage": "level_2_update", "incident_id": 10}),
        ("02 0f c1", {"phase": "end"}),
        ("04 4f 10 ea f0", {"ensemble_id": "10EA", "stage": "test", "locations": []}),
        ("03 0e 50 55", {"message": "other", "fig": "0/14", "data": "5055"}),
        ("23 05 e4 91", {"fig": "1/5", "data": "e491"}),
        ("22 10 aa", {"fig": "1/0", "charset_code": 1, "data": "aa"}),
        ("42 83 aa", {"fig": "2/3", "flags": 16, "data": "aa"}),
        ("c2 01 02", {"fig": "6", "data": "0102"}),
    ],
)
def test_values(text, values):
    record = decode(text)
    assert {key: record[key] for key in values} == values


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        (
            "01a9283300 01a92c0003 01391f30 01a91b8800",
            [(1, "928", "3300"), (1, "92C", "0003"), (1, "91F3", None), (1, "91B", "8800")],
        ),
        (
            "0abb6240cc00 0abb6250f730 0a4b6283 0abb62900007",
            [(10, "B624", "CC00"), (10, "B625", "F730"), (10, "B6283", None), (10, "B629", "0007")],
        ),
    ],
)
def test_the_alert_areas_of_the_standard(text, cells):
    locations = decode(f"{len(bytes.fromhex(text)) + 3:02x} 0f 41 f0 {text}")["locations"]
    assert [
        (each["zone"], each["digits"], each.get("sub_cell_mask")) for each in locations
    ] == cells


def test_an_alert_builds_from_a_point_and_refuses_one_outside_its_cell():
    point = {"latitude": 51.5187412, "longitude": -0.1434571}
    assert build({"fig": "0/15", "locations": [point]})[4:].hex() == "0a5b736bb0"
    inside = {**point, "zone": 10, "digits": "B7"}
    assert build({"fig": "0/15", "locations": [inside]})[4:].hex() == "0a1b70"
    with pytest.raises(BuildError, match="contradicts"):
        build({"fig": "0/15", "locations": [{**inside, "digits": "B6"}]})


def test_a_polar_cell_stays_a_code():
    (location,) = decode("08 0f 41 f0 00 51 52 ff 10")["locations"]
    assert (location["zone"], location["digits"], location["latitude"]) == (0, "152FF1", None)


@pytest.mark.parametrize(
    ("charset", "label", "first", "text"),
    [
        ("ebu_latin", "Zürich Łódź €", 0x03, bytes.fromhex("5a9972696368205e8664fd20a9202020")),
        ("utf-8", "Αθήνα", 0xF3, "Αθήνα      ".encode()),
        ("utf-16", "Київ", 0x63, "Київ    ".encode("utf-16-be")),
    ],
)
def test_labels(charset, label, first, text):
    frame = bytes([0x34, first, 9]) + text + b"\xff\0"
    record = decode(frame.hex())
    assert (record["charset"], record["label"], record["region_id"]) == (charset, label, 9)
    assert "raw" not in record
    assert build({"fig": "1/3", "region_id": 9, "label": label, "charset": charset}) == frame


def test_a_label_filled_with_zeros_reads_the_same_and_can_be_edited():
    record = decode("35 00 1234" + b"Mux".ljust(16, b"\0").hex() + "e000")
    assert record["label"] == "Mux"
    assert build({**record, "label": "New"})[4:20] == b"New".ljust(16)


@pytest.mark.parametrize(
    ("label", "charset"),
    [
        ("Łódź", "ebu_latin"),
        ("Cafe\u0301", "ebu_latin"),
        ("a~b", "utf-8"),
        ("日本語ラジオ", "utf-16"),
    ],
)
def test_build_takes_the_first_character_set_that_can_spell_the_label(label, charset):
    assert COMPILED.decode(build({"fig": "1/0", "label": label}))["charset"] == charset


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"label": "x" * 17}, "takes 17 bytes"),
        ({"label": "a~", "charset": "ebu_latin"}, "'~', which EBU Latin lacks"),
        ({"label": "📻", "charset": "utf-16"}, "basic plane"),
    ],
)
def test_a_label_that_cannot_be_sent_is_refused(values, reason):
    with pytest.raises(BuildError, match=reason):
        build({"fig": "1/0", **values})


def test_ebu_latin_is_the_registered_table():
    rows = re.findall(
        r"^\| [0-9A-F] ((?:\| (?:-|\w{4}) ){16})\|$", shared("formats/dab.md").read_text(), re.M
    )
    cells = "".join(rows).replace("|", "").split()
    assert len(cells) == 256
    for code, cell in enumerate(cells):
        text = f"35 00 1234 {code:02x} {'41' * 15} ff00"
        if cell == "-":
            with pytest.raises(DecodeError, match="no character"):
                decode(text)
        else:
            assert decode(text)["label"][0] == chr(int(cell, 16))
