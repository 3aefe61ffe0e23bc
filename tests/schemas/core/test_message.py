"""Message declarations, held to bytes worked out by hand and to their diagnostics."""

import binascii
from types import SimpleNamespace

import construct as c
import pytest

from geobits.schemas.codecs import Linear, Names
from geobits.schemas.core import (
    BuildError,
    Checksum,
    Choice,
    Coded,
    DecodeError,
    Derived,
    Fill,
    Group,
    Joined,
    Label,
    Length,
    Message,
    Part,
    Repeat,
    Reserved,
    Rest,
    SchemaError,
    Sized,
    Tag,
    Value,
    compile_schema,
)

from toys import CRC, TOYS


def bits(text):
    digits = text.replace(" ", "")
    return int(digits, 2).to_bytes(len(digits) // 8)


def with_crc(text):
    data = bytes.fromhex(text)
    return data + (binascii.crc_hqx(data, 0xFFFF) ^ 0xFFFF).to_bytes(2)


@pytest.fixture(params=["compiled", "interpreted"])
def toy(request):
    """Both back ends must meet each expectation."""

    def load(name):
        schema = TOYS[name]
        if request.param == "compiled":
            return compile_schema(schema)
        return SimpleNamespace(decode=schema.parse, build=schema.build)

    return load


SPLIT = {"y": 3, "x": -1.25, "area": -3.75}
POINTS = [{"level": 2, "on": 9}]
ORDINARY = [
    ("LATE_TAG", bits("00000011 0 10101 00"), {"size_m": 1.5, "coarse": False, "height_m": -5}),
    ("LATE_TAG", bits("00000011 1 00101 00"), {"size_m": 30, "coarse": True, "height_m": 5}),
    ("PADDED_LIST", bits("000 00010 00001 10111 000000"), {"ids": [1, 23]}),
    ("BLOCK", with_crc("02abcd 00 ff" + "00" * 7), {"entries": [{"data": "abcd"}, {"data": ""}]}),
    ("BLOCK", with_crc("0b" + "11" * 11), {"entries": [{"data": "11" * 11}]}),
    ("OVERLAID", b"\x7e" + with_crc("a0"), {"sync": "7e", "heading_deg": 90, "crc_ok": True}),
    ("SPLIT", bits("111110 00000011 11"), SPLIT),
    (
        "WORDS",
        bits("000010 000001 000100 000000 000000 000000 0001 0010 1001"),
        {"name": "BAD", "points": POINTS},
    ),
    ("KINDS", b"\x10", {"message": "short", "code": "10"}),
    ("KINDS", b"\x21\x02", {"message": "ping", "kind": 2, "hops": 258}),
    ("KINDS", b"\x30\xf8\x0f", {"message": "data", "kind": 3, "inner": SPLIT}),
]
UNUSUAL = [
    ("LATE_TAG", bits("00000011 0 10000 00"), {"height_m": 16}),
    ("LATE_TAG", bits("00000011 0 00001 10"), {"reserved_14": 2}),
    ("PADDED_LIST", bits("000 00001 00001 101"), {"padding_8": "101"}),
    ("BLOCK", with_crc("ff" + "00" * 10 + "01"), {"padding_0": "ff" + "00" * 10 + "01"}),
    ("OVERLAID", b"\x7e" + with_crc("20"), {"heading_deg": 0x20}),
    ("OVERLAID", b"\x7e\xa0" + bytes([with_crc("a0")[1] ^ 1, with_crc("a0")[2]]), {"crc_ok": 256}),
]


@pytest.mark.parametrize(("name", "frame", "record"), ORDINARY)
def test_bytes_and_record(toy, name, frame, record):
    assert list(toy(name).decode(frame).items()) == list(record.items())
    assert toy(name).build(record) == frame


@pytest.mark.parametrize(("name", "frame", "raw"), UNUSUAL)
def test_an_unusual_code_is_kept_under_raw(toy, name, frame, raw):
    record = toy(name).decode(frame)
    assert record["raw"] == raw
    assert toy(name).build(record) == frame
    assert toy(name).build({key: record[key] for key in record if key != "raw"}) != frame


def test_an_edit_wins_over_raw(toy):
    record = {"size_m": 0, "coarse": False, "height_m": 1, "raw": {"height_m": 16}}
    assert toy("LATE_TAG").build(record) == bits("00000000 0 00001 00")


def test_build_fills_in_what_the_record_leaves_out(toy):
    assert toy("KINDS").build({"message": "ping"}) == b"\x10\x00"
    assert toy("KINDS").build({"inner": {"x": -1.25, "y": 3}}) == b"\x30\xf8\x0f"
    assert toy("OVERLAID").build({"sync": "7e"}) == b"\x7e" + with_crc("00")


def test_build_takes_the_first_branch_that_holds_the_value(toy):
    assert toy("LATE_TAG").build({"size_m": 1000, "height_m": 0}) == bits("01100100 1 00000 00")


@pytest.mark.parametrize(
    ("name", "frame", "path", "offset", "reason"),
    [
        ("SPLIT", b"", "x_high", 0, "cut short: needs 6 bits, 0 left"),
        ("SPLIT", b"\0\0\0", "", 16, "too long: 1 byte left over"),
        ("KINDS", b"\x30\x00", "inner.y", 14, "cut short: needs 8 bits, 2 left"),
        ("KINDS", b"\x40\x00", "kind", 0, r"code 4 is reserved or unknown \(known: 1-3\)"),
        ("PADDED_LIST", bits("000 00010 00001 11000 000000"), "ids[1]", 13, "outside 1 to 23"),
        ("PADDED_LIST", b"\x00", "ids", 8, "has 0 items"),
        ("PADDED_LIST", b"\x02\x08", "size", 8, "needs 16 bits, 8 left"),
        ("WORDS", bytes.fromhex("0000000002 10 50"), "points[1].level", 48, "not assigned"),
        ("BLOCK", with_crc("00 0b" + "00" * 10), "entries[1].size", 16, "cut short"),
        ("BLOCK", b"\xff" + bytes(13), "checksum", 96, "CRC does not match"),
    ],
)
def test_a_bad_frame_says_where_and_why(toy, name, frame, path, offset, reason):
    with pytest.raises(DecodeError, match=reason) as caught:
        toy(name).decode(frame)
    assert (caught.value.path, caught.value.bit_offset) == (path, offset)


@pytest.mark.parametrize(
    ("name", "record", "path", "reason", "allowed"),
    [
        ("SPLIT", {"x": 32, "y": 0}, "x", "32 is out of range", "-32 to 31.75"),
        ("SPLIT", {"x": 0}, "y", "is missing", "0 to 255"),
        ("SPLIT", {**SPLIT, "aera": 1}, "aera", "did you mean area", "y, x, area"),
        ("SPLIT", {**SPLIT, "area": 1}, "area", "contradicts x, y", "-3.75"),
        ("SPLIT", {**SPLIT, "raw": {"z": 1}}, "raw.z", "names no field", ""),
        ("SPLIT", {**SPLIT, "raw": {"y": 256}}, "raw.y", "not a code", "8 bits"),
        ("KINDS", {"message": "pong"}, "message", "is unknown", "short, ping, data"),
        ("KINDS", {"message": "ping", "kind": 3}, "kind", "does not go with", "1-2"),
        ("WORDS", {"name": "", "points": POINTS * 16}, "points", "16 items", "0 to 15 items"),
        ("WORDS", {"name": "", "points": [{"on": 16}]}, "points[0].on", "range", "0 to 15"),
        ("BLOCK", {"entries": [{"data": "00" * 12}]}, "", "is 13 bytes", "12 bytes"),
    ],
)
def test_a_bad_record_says_what_would_do(toy, name, record, path, reason, allowed):
    with pytest.raises(BuildError, match=reason) as caught:
        toy(name).build(record)
    assert (caught.value.path, caught.value.allowed) == (path, allowed)


def test_a_plain_schema_gives_the_same_bytes_as_construct():
    frame = bytes.fromhex("aa 53fe 3a01 02 0001ffff 02beef 00000007")
    head = {"kind": "text", "urgent": True, "level": -2}
    given = {"head": head, "volts": 3.14, "samples": [1, -1], "body": "beef", "extra": 7}
    compiled = compile_schema(TOYS["PLAIN"])
    assert compiled.decode(frame) == {**given, "count": 2, "double": -4}
    assert compiled.build(given) == TOYS["PLAIN"].build({**given, "body": b"\xbe\xef"}) == frame
    assert compiled.interpreted == ()


def test_unknown_parts_run_on_the_interpreter_and_are_named():
    compiled, frame = compile_schema(TOYS["FOREIGN"]), bytes.fromhex("ac02 686900 3fc00000")
    record = {"size": 300, "name": "hi", "ratio": 1.5}
    assert (compiled.decode(frame), compiled.build(record)) == (record, frame)
    assert compiled.interpreted == ("size", "name")


def test_a_message_is_a_construct_like_any_other():
    outer = c.Struct("first" / TOYS["SPLIT"], "last" / c.Byte)
    assert outer.parse(b"\xf8\x0f\x07") == {"first": SPLIT, "last": 7}
    assert outer.build({"first": SPLIT, "last": 7}) == b"\xf8\x0f\x07"
    assert outer.sizeof() == 3


BYTE = "a" / Coded(8)
FAULTY = {
    "width must be a number of bits above 0": lambda: Coded(0),
    "is not a Codec; wrap a pair of functions in Custom": lambda: Coded(8, abs),
    "Names on 1 bits: the names do not fit": lambda: Coded(1, Names("abc")),
    "the default 300 is out of range": lambda: Coded(8, default=300),
    r"the tag's codes \[4\] do not fit 2 bits": lambda: Tag(2, 4),
    "a Tag with several codes needs a name": lambda: Message(Tag(8, [1, 2])),
    "t: a Tag needs a fixed offset": lambda: Message("r" / Rest(), "t" / Tag(8, 1)),
    "a part needs a name": lambda: Message(Coded(8)),
    "a: the name is used twice": lambda: Message(BYTE, Choice(Reserved(8), BYTE)),
    "'a' is not a construct": lambda: Message("a"),
    "a Choice needs a branch": lambda: Choice(),
    "g: a Group takes no name": lambda: Message("g" / Group(BYTE)),
    "n: nothing uses this Length": lambda: Message("n" / Length(8)),
    "a: not an earlier Length": lambda: Message(BYTE, Sized("a", "r" / Rest())),
    "must name earlier Parts": lambda: Message("p" / Part(8), "x" / Joined(Linear(), "q")),
    "b is not an earlier value": lambda: Message(BYTE, Derived(abs, "d" / Value(int), of="b")),
    "a Fill must be inside a Sized": lambda: Message(Fill()),
    "must start on a byte boundary": lambda: Message("a" / Coded(4), Checksum(CRC)),
    "must fill the CRC's 16 bits": lambda: Message(Checksum(CRC, BYTE)),
    "m: not an earlier Mark": lambda: Message(BYTE, Checksum(CRC, since="m")),
    "a list item must be a field": lambda: Message("l" / Repeat(Label(1))),
    "needs a field that forbids code 0": lambda: Message("l" / Repeat(Coded(5), padded=True)),
    "an exact Group needs": lambda: Message(Group("r" / Rest(), exact=True)),
    "12 bits, which is not whole bytes": lambda: compile_schema(Message("a" / Coded(12))),
    "must be inside a Message or a BitStruct": lambda: compile_schema(c.Struct(BYTE)),
    "works only inside a Message": lambda: compile_schema(c.Struct("r" / Rest())),
    "over 4096 variants": lambda: Message(*(Choice(Tag(1, 0), Tag(1, 1)) for _ in range(13))),
}


@pytest.mark.parametrize("diagnostic", FAULTY)
def test_a_faulty_declaration_is_refused_at_once(diagnostic):
    with pytest.raises(SchemaError, match=diagnostic):
        FAULTY[diagnostic]()
