"""Makes up valid records for any schema, from a stream of choices."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from geobits.schemas.codecs import Pick
from geobits.schemas.core import _model as model
from geobits.schemas.core import _values as values
from geobits.schemas.core._compiled import CompiledSchema
from geobits.schemas.core._context import Context, choose_case, expr, expressions_of
from geobits.schemas.core._errors import BuildError, DecodeError
from geobits.schemas.core._model import Field, Layout, Node, Record, Role

Pins = Mapping[Any, int]
"""Choices made in advance: a Field's code, a Layout's variant, or the size of a list or a Blob."""

_ATTEMPTS = 40
_WARM_UP = 200
_LARGEST_COUNT = 4096
_SMALL = (1, 0, 2, 3, 5)


class NoSampleError(Exception):
    """No valid record was found. The cause is the last refusal."""


def seeded(seed: int | str) -> Pick:
    """Choices that are the same on every machine and in every Python version."""
    generator = random.Random(seed)

    def pick(count: int) -> int:
        # Only random() is promised to stay the same between versions.
        drawn = 0
        for _ in range(count.bit_length() // 32 + 2):
            drawn = drawn << 32 | int(generator.random() * 2**32)
        return drawn % count

    return pick


class Sampler:
    def __init__(self, compiled: CompiledSchema) -> None:
        self._compiled = compiled
        self.hints: dict[Field, list[int]] = {}
        """Codes that suit the expressions which read a field: a Switch's keys, small counts."""
        if any(any(True for _ in expressions_of(node)) for _, node in compiled._layout.walk()):
            # Learning stops here, so that the same choices always give the same record.
            pick = seeded(0)
            for _ in range(_WARM_UP):
                with suppress(BuildError, DecodeError):
                    _Draw(pick, {}, self.hints, 8, learning=True).record(compiled._layout, None)

    def sample(self, pick: Pick, pins: Pins | None = None) -> tuple[Record, bytes]:
        """A record without its derived values, and its frame."""
        for attempt in range(_ATTEMPTS):
            draw = _Draw(pick, pins or {}, self.hints, max(16 >> attempt // 2, 2), learning=False)
            try:
                record = draw.record(self._compiled._layout, None)
                for values_, key in draw.rebuilt:
                    del values_[key]
                return record, self._compiled.build(record)
            except (BuildError, DecodeError) as error:
                refusal = error
        raise NoSampleError(str(refusal)) from refusal


class _Watched(dict[str, Any]):
    """A record that notes which of its keys an expression reads."""

    fields: dict[str, Field]
    reads: list[Field]

    def __getitem__(self, key: str) -> Any:
        if key in self.fields:
            self.reads.append(self.fields[key])
        return super().__getitem__(key)


class _Draw:
    def __init__(
        self, pick: Pick, pins: Pins, hints: dict[Field, list[int]], longest: int, learning: bool
    ) -> None:
        self._pick, self._pins, self._hints = pick, pins, hints
        self._longest, self._learning = longest, learning
        self._reads: list[Field] = []
        self.rebuilt: list[tuple[Record, str]] = []

    def _choose(self, key: Any, count: int) -> int:
        return self._pins[key] if key in self._pins else self._pick(count)

    def record(self, layout: Layout, parent: Context | None) -> Record:
        variant = layout.variants[self._choose(layout, len(layout.variants))]
        record: Record = {}
        if self._learning:
            record = watched = _Watched()
            watched.fields = {k: n for k, n in variant.shown.items() if isinstance(n, Field)}
            watched.reads = self._reads
        context, raw = Context(record, variant, parent, building=False), {}
        for node in variant.nodes:
            if isinstance(node, Field) and node.role is Role.RESERVED:
                if node in self._pins or self._pick(8) == 7:
                    raw[node.name] = self._choose(node, 1 << node.width)
                    if raw[node.name] == node.default:
                        del raw[node.name]
            elif model.values_of(node) and not isinstance(node, model.Derivation | model.Note):
                record[node.name] = self._value(model.values_of(node)[0], node.name, context, raw)
                if isinstance(node, model.Formulaic) or getattr(node, "rebuild", None):
                    self.rebuilt.append((record, node.name))
        if raw:
            record[variant.raw_key] = raw
        return record

    def _value(self, node: Node, label: str, context: Context, raw: Record) -> Any:
        match node:
            case Field():
                return self._field(node, label, raw)
            case model.Constant():
                return node.value
            case model.Nested():
                return self.record(node.layout, context)
            case model.Items():
                item = model.value_node(node.item)
                count = self._size(node, node.count, context, node.at_least, node.at_most)
                inner = Context({}, None, context, False) if node.own_context else context
                return [self._value(item, f"{label}[{i}]", inner, raw) for i in range(count)]
            case model.Blob():
                data = node.codec.sample(self._pick, self._size(node, node.size, context, 0, None))
                value, usual = values.decode_blob(node, data, label, 0)
                if not usual:
                    raw[label] = data.hex()
                return value
            case model.Branch():
                key = self._evaluate(node.key, context, [*node.cases, *_constants(node.key)])
                try:
                    return self._value(
                        model.value_node(choose_case(node, key)), label, context, raw
                    )
                except (ValueError, TypeError) as error:
                    raise BuildError(str(error), label) from error
            case model.Foreign():
                return self._foreign(node, label, context)
        return None

    def _field(self, field: Field, label: str, raw: Record) -> Any:
        for attempts_left in reversed(range(_ATTEMPTS)):
            code = self._code(field)
            try:
                value, usual = values.decode_code(field, code, label, 0)
                break
            except DecodeError:
                if field in self._pins or not attempts_left:
                    raise
        if not usual:
            raw[label] = values.raw_code(code, field.width)
        return value

    def _code(self, field: Field) -> int:
        if field in self._pins:
            return self._pins[field]
        if field.tag is not None:
            options = sorted(field.tag)
        elif field in self._hints and self._pick(8) < 7:
            options = self._hints[field]
        elif field.overlay is not None and field.codec.kind is bool and self._pick(8) < 7:
            return 0  # mostly good parity
        elif self._pick(4) == 3:
            options = list(field.codec.hard_codes())
        else:
            return field.codec.sample(self._pick)
        return options[self._pick(len(options))]

    def _size(self, node: Node, size: Any, context: Context, least: int, most: int | None) -> int:
        if callable(size):
            size = self._evaluate(size, context, [*_SMALL, *_constants(size)])
            if not isinstance(size, int) or not 0 <= size <= _LARGEST_COUNT:
                raise BuildError(f"a size of {size} is too large for a sample", node.name)
        if isinstance(size, int):
            return size
        if node in self._pins:
            return self._pins[node]
        span = self._longest if most is None else min(most - least + 1, self._longest)
        return least + self._pick(span)

    def _evaluate(self, expression: Any, context: Context, suitable: list[Any]) -> Any:
        self._reads.clear()
        try:
            return expression(context)
        except Exception as error:
            raise BuildError(values.explain(error)) from error
        finally:
            for field in list(self._reads):
                codes = self._hints.get(field, [])
                for value in suitable:
                    with suppress(BuildError):
                        value = (
                            int(value)
                            if field.codec.kind is int and isinstance(value, bool)
                            else value
                        )
                        codes.append(values.encode_value(field, value, None, ""))
                if codes:
                    self._hints[field] = list(dict.fromkeys(codes))

    def _foreign(self, node: model.Foreign, label: str, context: Context) -> Any:
        """Nothing is known of the part, so let it parse noise, text or small numbers."""
        alphabet = (range(256), b"\0\1\2\3ABCD", b"\0\1")[self._pick(3)]
        noise = random.Random(self._pick(1 << 32))
        data = bytes(alphabet[int(noise.random() * len(alphabet))] for _ in range(64))
        return values.parse_foreign(node, data, 0, len(data) * 8, context, label)[0]


def _constants(expression: Any) -> Iterator[Any]:
    """The constants that an expression compares with, and their neighbours."""
    if isinstance(expression, expr.BinExpr):
        yield from _constants(expression.lhs)
        yield from _constants(expression.rhs)
    elif isinstance(expression, expr.UniExpr):
        yield from _constants(expression.operand)
    elif isinstance(expression, int):
        yield from (expression, expression + 1, expression - 1)
    elif isinstance(expression, str | bytes):
        yield expression
    elif not isinstance(expression, expr.ExprMixin) and hasattr(expression, "__code__"):
        for constant in expression.__code__.co_consts:
            yield from _constants(constant)
