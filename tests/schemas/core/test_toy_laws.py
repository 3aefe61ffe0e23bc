import pytest
from hypothesis import given
from hypothesis import strategies as st

from geobits.schemas.core import compile_schema, strategies
from geobits.schemas.core._laws import Laws
from geobits.schemas.core._sample import seeded

from toys import TOYS


@pytest.mark.parametrize("name", TOYS)
def test_hard_layouts_keep_the_laws(name):
    compiled = compile_schema(TOYS[name])
    laws = Laws(compiled)
    laws.sweep()

    @given(
        strategies.records(compiled), strategies.damaged_frames(compiled), st.binary(max_size=16)
    )
    def check(record, damaged, noise):
        laws.check_record(record, seeded(0))
        laws.check_frame(damaged)
        laws.check_frame(noise)

    check()
