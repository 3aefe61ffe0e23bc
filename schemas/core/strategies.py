"""Hypothesis strategies for any schema, for use in your own tests."""

from __future__ import annotations

from typing import Any

from hypothesis import reject
from hypothesis import strategies as st

from geobits.schemas.core._compiled import CompiledSchema, compile_schema
from geobits.schemas.core._model import Record
from geobits.schemas.core._sample import NoSampleError, Sampler

__all__ = ["damaged_frames", "frames", "records"]


def _samples(schema: Any) -> st.SearchStrategy[tuple[Record, bytes]]:
    sampler = Sampler(schema if isinstance(schema, CompiledSchema) else compile_schema(schema))

    @st.composite
    def samples(draw: st.DrawFn) -> tuple[Record, bytes]:
        try:
            return sampler.sample(lambda count: draw(st.integers(0, count - 1)))
        except NoSampleError:
            reject()

    return samples()


def records(schema: Any) -> st.SearchStrategy[Record]:
    """Records that build. Derived and computed values are left for build to fill in."""
    return _samples(schema).map(lambda sample: sample[0])


def frames(schema: Any) -> st.SearchStrategy[bytes]:
    """Frames that decode."""
    return _samples(schema).map(lambda sample: sample[1])


def damaged_frames(schema: Any) -> st.SearchStrategy[bytes]:
    """Good frames with bits flipped, or cut, or with bytes added. Some still decode."""
    good = frames(schema)

    @st.composite
    def damaged(draw: st.DrawFn) -> bytes:
        frame = bytearray(draw(good))
        damage = draw(st.sampled_from(["flip", "cut", "extend"])) if frame else "extend"
        if damage == "cut":
            return bytes(frame[: draw(st.integers(0, len(frame) - 1))])
        if damage == "extend":
            return bytes(frame + draw(st.binary(min_size=1, max_size=4)))
        for bit in draw(st.sets(st.integers(0, len(frame) * 8 - 1), min_size=1, max_size=3)):
            frame[bit >> 3] ^= 0x80 >> bit % 8
        return bytes(frame)

    return damaged()
