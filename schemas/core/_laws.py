"""The six laws of every schema (docs/schemas.md), as checks on one code, frame or record."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import construct

from geobits.schemas.codecs import Codec, Pick
from geobits.schemas.core import _model as model
from geobits.schemas.core._compiled import CompiledSchema
from geobits.schemas.core._dispatch import scan
from geobits.schemas.core._errors import BuildError, DecodeError, quote
from geobits.schemas.core._json import to_json
from geobits.schemas.core._message import Message
from geobits.schemas.core._model import Field, Record, Role
from geobits.schemas.core._parts import unwrap
from geobits.schemas.core._sample import seeded
from geobits.schemas.core._trace import Trace, Tracer
from geobits.schemas.core._values import explain, same
from geobits.schemas.core._walk import WRAPPED

WIDEST_SWEPT = 16
_WIDE_SAMPLES = 200


class BrokenLawError(AssertionError):
    def __init__(self, law: int, path: str, detail: str) -> None:
        super().__init__(f"law {law} fails at {path or 'the frame'}: {detail}")
        self.law, self.path, self.detail = law, path, detail


class Laws:
    def __init__(self, compiled: CompiledSchema) -> None:
        self._compiled = compiled
        self._tracer = Tracer(compiled._layout)
        self._is_message = isinstance(unwrap(compiled.schema)[2], Message)

    def sweep(self) -> int:
        """Check every code of every narrow field, and some of each wide one. Returns how many."""
        checked, seen = 0, set()
        for path, node in self._compiled._layout.walk():
            if isinstance(node, Field) and node.role is Role.VALUE and node.codec not in seen:
                seen.add(node.codec)
                for code in _codes(node):
                    check_code(node.codec, code, path)
                    checked += 1
        return checked

    def check_frame(self, frame: bytes) -> Record | None:
        """Laws 1, 2, 5 and 6, for any bytes. Returns the record, if the frame has one."""
        trace = self._tracer.trace(frame)
        try:
            record = self._compiled.decode(frame)
        except DecodeError as error:
            if not 0 <= error.bit_offset <= len(frame) * 8:
                raise BrokenLawError(5, error.path, f"{error} is outside the frame") from None
            self._check_refused(frame, trace)
            return None
        except Exception as error:
            raise BrokenLawError(5, "", f"decode raised {error!r}") from error
        _agree(6, "the traced decoder", record, trace.record)
        for reading in trace.readings:
            if isinstance(reading.node, Field) and reading.node.role is Role.VALUE:
                check_code(reading.node.codec, reading.code or 0, reading.path)
        self._check_reference(frame, record, trace)
        try:
            rebuilt = self._compiled.build(json.loads(json.dumps(record, allow_nan=False)))
        except (BuildError, ValueError, TypeError) as error:
            detail = f"the frame decodes but does not build: {error}"
            raise BrokenLawError(4, getattr(error, "path", ""), detail) from error
        if rebuilt != frame:
            raise BrokenLawError(
                1, _first_change(trace, frame, rebuilt), f"rebuilds as {rebuilt.hex()}"
            )
        return record

    def check_record(self, record: Record, pick: Pick) -> None:
        """Laws 3 and 4, for a record that builds, and then those of its frame."""
        frame = self._compiled.build(record)
        decoded = self.check_frame(frame)
        if decoded is None:
            error = self._tracer.trace(frame).error
            raise BrokenLawError(
                3, error.path if error else "", f"builds {frame.hex()}, but {error}"
            )
        _agree(3, "decode(build(record))", record, decoded, subset=True)
        self._refuses({**record, "no such key": 0}, "no such key", "an unknown key")
        variant = self._tracer.trace(frame).variants[0][1]
        for key, node in variant.shown.items():
            limits = node.codec.limits() if isinstance(node, Field) else None
            if isinstance(node, Field) and limits and node.tag is None and not node.rebuild:
                self._refuses({**record, key: float("nan")}, key, "NaN")
                check_rounding(
                    node.codec, limits[0] + (limits[1] - limits[0]) * pick(1001) / 1000, key
                )
            elif isinstance(node, model.Formulaic | model.Constant) or (
                isinstance(node, model.Note) and node not in variant.nodes
            ):
                self._refuses({**decoded, key: "contradiction"}, key, "a contradiction")

    def _refuses(self, record: Record, path: str, what: str) -> None:
        try:
            self._compiled.build(record)
        except BuildError:
            return
        except Exception as error:
            raise BrokenLawError(5, path, f"build raised {error!r} for {what}") from error
        raise BrokenLawError(4, path, f"build accepts {what}")

    def _check_refused(self, frame: bytes, trace: Trace) -> None:
        """Plain construct lets through frames that would lose bits, so it has no say here."""
        if trace.error is None:
            raise BrokenLawError(6, "", "only the traced decoder accepts the frame")
        if self._is_message:
            with suppress(DecodeError):
                unwrap(self._compiled.schema)[2].parse(frame)
                raise BrokenLawError(6, trace.error.path, "only the interpreter accepts the frame")

    def _check_reference(self, frame: bytes, record: Record, trace: Trace) -> None:
        schema, layout = self._compiled.schema, self._compiled._layout
        if scan(layout, frame, 0, len(frame) * 8) is not trace.variants[0][1]:
            raise BrokenLawError(6, "", "the decision tree and a scan choose different variants")
        try:
            parsed = schema.parse(frame)
            rebuilt = schema.build(parsed) if self._is_message else frame
        except construct.ConstructError as error:
            raise BrokenLawError(6, "", f"construct's interpreter refuses it: {error}") from error
        if rebuilt != frame:
            path = _first_change(trace, frame, rebuilt)
            raise BrokenLawError(6, path, f"the interpreter rebuilds it as {rebuilt.hex()}")
        if self._is_message:
            _agree(6, "the interpreter", record, to_json(parsed))
        else:
            wrapped = list(layout.variants[0].shown) == [WRAPPED] and not (
                isinstance(parsed, dict) and WRAPPED in parsed
            )
            expected = to_json({WRAPPED: parsed} if wrapped else parsed)
            _agree(6, "the interpreter", record, expected, plain=True)


def _codes(field: Field) -> Iterable[int]:
    if field.tag is not None:
        return sorted(field.tag)
    if field.width <= WIDEST_SWEPT:
        return range(1 << field.width)
    pick = seeded(0)
    return [*field.codec.hard_codes(), *(field.codec.sample(pick) for _ in range(_WIDE_SAMPLES))]


def check_code(codec: Codec, code: int, path: str) -> None:
    """Law 2: a value that a field decodes to must encode to a code for that same value."""
    try:
        value = codec.decode(code)
    except Exception:  # a forbidden code
        return
    if value is None and codec.kind is float and not codec.limits():
        return  # an IEEE NaN or infinity, which only `raw` can hold
    try:
        usual = codec.encode(value)
        again = codec.decode(usual) if 0 <= usual < 1 << codec.width else model.MISSING
    except Exception as error:
        raise BrokenLawError(
            2, path, f"code {code} gives {quote(value)}, which {explain(error)}"
        ) from error
    if not same(again, value):
        meaning = "does not fit" if again is model.MISSING else f"gives {quote(again)}"
        detail = f"code {code} gives {quote(value)}, which builds code {usual}, which {meaning}"
        raise BrokenLawError(2, path, detail)


def check_rounding(codec: Codec, value: float, path: str) -> None:
    """Law 3: a value between two codes is refused, or comes back within one step."""
    try:
        code = codec.encode(value)
        decoded = codec.decode(code)
    except Exception:  # a field of whole numbers
        return
    step = codec.step(value)
    if step is None:
        return
    miss = abs(decoded - value) if isinstance(decoded, int | float) else float("inf")
    if min(miss, abs((codec.period or 0) - miss)) > step * (1 + 1e-6):
        raise BrokenLawError(3, path, f"{value} comes back as {quote(decoded)}; a step is {step}")


def _agree(law: int, other_name: str, ours: Any, other: Any, **how: bool) -> None:
    for path, own, theirs in differences(ours, other, "", **how):
        raise BrokenLawError(law, path, f"{quote(own)}, but {other_name} gives {quote(theirs)}")


def differences(
    ours: Any, other: Any, path: str, *, subset: bool = False, plain: bool = False
) -> Iterator[tuple[str, Any, Any]]:
    """`subset`: `other` may have more keys. `plain`: it has no `raw`, and spells bytes its way."""
    if plain and isinstance(ours, str) and isinstance(other, dict):
        other = other.get("hex")
    if isinstance(ours, dict) and isinstance(other, dict):
        for key in ours if subset else {**ours, **other}:
            if plain and (
                (key in ("raw", "raw_") and key not in other)
                or (key not in ours and other[key] is None)
            ):
                continue
            inner = f"{path}.{key}" if path else key
            pair = (ours.get(key, model.MISSING), other.get(key, model.MISSING))
            yield from differences(*pair, inner, subset=subset, plain=plain)
    elif isinstance(ours, list) and isinstance(other, list) and len(ours) == len(other):
        for index, pair in enumerate(zip(ours, other, strict=True)):
            yield from differences(*pair, f"{path}[{index}]", subset=subset, plain=plain)
    elif not same(ours, other):
        yield path, ours, other


def _first_change(trace: Trace, frame: bytes, rebuilt: bytes) -> str:
    size = min(len(frame), len(rebuilt))
    changed = int.from_bytes(frame[:size]) ^ int.from_bytes(rebuilt[:size])
    bit = size * 8 - changed.bit_length()
    return next((r.path for r in trace.readings if r.offset <= bit < r.offset + r.width), "")
