import base64
import string

import pytest

from geobits.schemas.codecs import Boolean, Gated, Hex, Linear, Names, Octets, Text

# The six-bit subset of International Alphabet No. 5: the low bits of each character's ASCII code.
IA5 = {ord(letter) & 63: letter for letter in string.ascii_uppercase + " " + string.digits}


def test_names_by_place_or_by_code():
    assert Names(["a", "b", "c"]).sized(2).decode(2) == "c"
    assert Names({5: "five"}).sized(3).encode("five") == 5


def test_a_name_with_two_codes_builds_the_first():
    assert Names({1: "x", 3: "x"}).sized(2).encode("x") == 1


def test_an_unlisted_code_is_forbidden_or_reads_as_otherwise():
    codec = Names({0: "a", 2: "c"}, otherwise=None).sized(2)
    assert [codec.decode(code) for code in range(4)] == ["a", None, "c", None]
    assert (codec.encode(None), codec.kind, codec.allowed()) == (1, str, "a, null, c")
    with pytest.raises(ValueError, match="not assigned"):
        Names(["a"]).sized(2).decode(1)


def test_boolean():
    assert [Boolean().sized(1).decode(code) for code in (0, 1)] == [False, True]
    assert [Boolean(inverted=True).sized(1).encode(flag) for flag in (False, True)] == [1, 0]


@pytest.mark.parametrize(
    ("codec", "width", "code", "text"),
    [(Hex(upper=True), 24, 0x00A0F1, "00A0F1"), (Hex(), 10, 0x3AB, "3ab")],
)
def test_hex_keeps_leading_zeros_and_builds_from_either_case(codec, width, code, text):
    codec = codec.sized(width)
    assert (codec.decode(code), codec.encode(text.swapcase())) == (text, code)


def test_text_of_a_captured_call_sign():
    codec = Text(IA5, 6).sized(48)
    assert (codec.decode(0x15A678D4D220), codec.encode("EZY85MH")) == ("EZY85MH", 0x15A678D4D220)


def test_six_bit_text_agrees_with_base64():
    alphabet = string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/"
    codec = Text(alphabet, 6, fill="/").sized(48)
    assert codec.decode(int.from_bytes(b"foobar")) == base64.b64encode(b"foobar").decode()


def test_text_loses_only_the_fill_on_its_right():
    codec = Text(IA5, 6).sized(30)
    assert codec.decode(codec.encode(" A B")) == " A B"


def test_text_outside_the_alphabet_is_forbidden_unless_lenient():
    lenient = Text(IA5, 6, lenient=True).sized(12)
    assert (lenient.decode(0o0177), lenient.encode(None)) == (None, 0)
    with pytest.raises(ValueError, match="code 63, at place 2"):
        Text(IA5, 6).sized(12).decode(0o0177)


def test_gated_is_null_whatever_follows_a_clear_status_bit():
    codec = Gated(Linear(360 / 128, unit="deg", wrap=True)).sized(8)
    assert [codec.decode(code) for code in (0, 0x21, 0x80, 0xA1)] == [None, None, 0, 92.8125]
    assert [codec.encode(value) for value in (None, 0, 92.8)] == [0, 0x80, 0xA1]
    assert (codec.unit, codec.period, codec.limits()) == ("deg", 360, (0, 357.1875))


def test_gated_offers_the_inner_codes_and_values():
    codec = Gated(Names(["low", "high"])).sized(2)
    assert {code: codec.specials()[code] for code in (2, 3)} == {2: "low", 3: "high"}
    assert codec.allowed().startswith("low, high")


def test_octets():
    assert (Octets().decode(b"\0\xff"), Octets().encode("00 FF")) == ("00ff", b"\0\xff")
    with pytest.raises(ValueError, match="not hex"):
        Octets().encode("0")


@pytest.mark.parametrize(
    ("codec", "value", "reason"),
    [
        (Boolean(), 1, "not one of"),
        (Names([0, 1]), True, "not one of"),
        (Names(["a"]), ["a"], "not one of"),
        (Hex(), "f", "not 2 hex digits"),
        (Hex(), "+1", "not 2 hex digits"),
        (Hex(), 12, "not 2 hex digits"),
        (Hex(), "40", "more than 6 bits"),
        (Text(IA5, 6), "AB", "longer than 1"),
        (Text(IA5, 6), "a", "'a' at place 1"),
        (Text(IA5, 6), None, "not text"),
    ],
)
def test_refused_values(codec, value, reason):
    with pytest.raises(ValueError, match=reason):
        codec.sized(6).encode(value)


@pytest.mark.parametrize(
    ("codec", "width", "reason"),
    [
        (Names("abc"), 1, "do not fit 1 bits"),
        (Names("ab", otherwise="c"), 1, "do not fit 1 bits"),
        (Text(IA5, 6), 8, "do not fit 8 bits"),
        (Text("AB", 1), 8, "fill is not in the alphabet"),
        (Text(" A", 2, lenient=True), 8, "needs code 0 free"),
    ],
)
def test_refused_declarations(codec, width, reason):
    with pytest.raises(ValueError, match=reason):
        codec.sized(width)
