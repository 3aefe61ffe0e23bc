"""The six laws, for every schema of every registered protocol."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geobits.protocols._registry import REGISTRY, load
from geobits.schemas.core import compile_schema, strategies
from geobits.schemas.core._laws import Laws
from geobits.schemas.core._sample import Sampler, seeded


@pytest.mark.parametrize("name", REGISTRY)
def test_every_registered_schema_keeps_the_laws(name):
    protocol = load(name)
    check_laws(protocol.compiled, examples=150)
    for schema in protocol.other_schemas.values():
        check_laws(compile_schema(schema), examples=20)


def check_laws(compiled, examples):
    laws, sampler, pick = Laws(compiled), Sampler(compiled), seeded(0)
    assert laws.sweep() > 0
    layout = compiled._layout
    for index in range(len(layout.variants)):
        laws.check_record(sampler.sample(pick, {layout: index})[0], pick)

    @settings(max_examples=examples)
    @given(strategies.records(compiled), strategies.damaged_frames(compiled), st.binary())
    def check(record, damaged, noise):
        laws.check_record(record, seeded(0))
        laws.check_frame(damaged)
        laws.check_frame(noise)

    check()
