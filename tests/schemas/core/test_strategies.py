import construct as c
import pytest
from hypothesis import find, given

from geobits.schemas.core import DecodeError, compile_schema
from geobits.schemas.core.strategies import (
    BrokenLawError,
    check_laws,
    damaged_frames,
    frames,
    records,
)

from toys import KINDS, PLAIN


@given(records(PLAIN))
def test_records_build_frames_that_construct_parses(record):
    assert PLAIN.parse(compile_schema(PLAIN).build(record)).samples == record["samples"]


@given(frames(KINDS))
def test_frames_decode(frame):
    assert KINDS.parse(frame)["message"] in ("short", "ping", "data")


def test_a_branch_on_one_code_of_a_wide_field_is_drawn():
    schema = c.Struct(
        "version" / c.Int32ub,
        "old" / c.If(c.this.version < 3, c.Byte),
        "new" / c.If(c.this.version == 0x10203, c.Byte),
    )
    assert find(records(schema), lambda record: record["new"] is not None)["version"] == 0x10203


def test_records_shrink():
    schema = c.Struct("ids" / c.PrefixedArray(c.Byte, c.Int16ub), "level" / c.Byte)
    found = find(records(schema), lambda record: len(record["ids"]) > 1)
    assert found == {"ids": [0, 0], "level": 0}


@pytest.mark.parametrize("reason", ["cut short", "too long", "is not the constant"])
def test_damage_takes_several_forms(reason):
    compiled = compile_schema(c.Struct(c.Const(b"A"), "x" / c.Byte))

    def refusal(frame):
        try:
            compiled.decode(frame)
        except DecodeError as error:
            return error.reason
        return ""

    assert reason in refusal(find(damaged_frames(compiled), lambda frame: reason in refusal(frame)))


def test_check_laws_passes_a_sound_schema_and_gives_the_record_of_a_faulty_one():
    check_laws(KINDS, examples=5)
    count = c.Rebuild(c.Byte, lambda context: min(len(context.ids), 2))
    with pytest.raises(BrokenLawError, match="law 4 fails at n: ") as caught:
        check_laws(c.Struct("n" / count, "ids" / c.Byte[c.this.n]))
    assert caught.value.record == {"ids": [0, 0, 0]}
    assert caught.value.__notes__[-1] == "record: {'ids': [0, 0, 0]}"
