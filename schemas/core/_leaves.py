"""Recognises the construct parts that are one code of fixed width, and gives each a codec."""

from __future__ import annotations

import dataclasses
import io
import random
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import construct
from construct.lib import bits2integer, integer2bits

from geobits.schemas.codecs import Boolean, Codec, Hex, Integer, Names, Pick
from geobits.schemas.core import _parts as parts
from geobits.schemas.core._errors import SchemaError
from geobits.schemas.core._json import from_json, to_json
from geobits.schemas.core._model import Field, Role

_PROBES = 256


class _NeedsContextError(Exception):
    def __str__(self) -> str:
        return "makes its adapter read the context"


class _NoContext:
    """Stands in for the context, to find out whether a part reads it."""

    def __getattr__(self, name: str) -> Any:
        raise _NeedsContextError

    __getitem__ = __contains__ = __getattr__


NO_CONTEXT = _NoContext()


class Borrowed(Codec):
    """A codec that runs a construct part's own code. Native values are construct's, not JSON."""

    kind: type = object
    _bytes = False

    def native(self, code: int) -> Any:
        raise NotImplementedError

    def from_native(self, value: Any) -> int:
        raise NotImplementedError

    def decode(self, code: int) -> Any:
        value = self.native(code)
        return value.hex() if self._bytes and isinstance(value, bytes) else to_json(value)

    def encode(self, value: Any) -> int:
        if self.kind in (int, float) and isinstance(value, bool | str):
            raise ValueError("is not a number")
        is_hex = self._bytes and isinstance(value, str)
        return self.from_native(bytes.fromhex(value) if is_hex else from_json(value))

    def probe(self) -> bool:
        """Learn the type of the values by trying codes. False if the context is needed."""
        seeded = random.Random(0)
        codes = [*self.hard_codes(), *range(min(_PROBES, 1 << self.width))]
        natives = []
        for code in codes + [seeded.getrandbits(self.width) for _ in range(_PROBES)]:
            try:
                natives.append(self.native(code))
                self.from_native(natives[-1])
            except _NeedsContextError:
                return False
            except Exception:  # a forbidden code
                continue
        self._bytes = any(isinstance(value, bytes) for value in natives)
        kinds = {str} if self._bytes else {type(to_json(value)) for value in natives} - {type(None)}
        if kinds == {int, float} or (len(kinds) == 1 and kinds <= {bool, int, float, str}):
            self.kind = float if float in kinds else kinds.pop()
        return True


class Interpreted(Borrowed):
    """Any part of fixed size, such as a float or a padded string."""

    def __init__(self, part: Any, bitwise: bool) -> None:
        self._part, self._bitwise = part, bitwise

    def native(self, code: int) -> Any:
        data = integer2bits(code, self.width) if self._bitwise else code.to_bytes(self.width // 8)
        return self._part._parsereport(io.BytesIO(data), NO_CONTEXT, "")

    def from_native(self, value: Any) -> int:
        stream = io.BytesIO()
        self._part._build(value, stream, NO_CONTEXT, "")
        data = stream.getvalue()
        return bits2integer(data) if self._bitwise else int.from_bytes(data)

    def sample(self, pick: Pick) -> int:
        if self.kind is str and not self._bytes:
            with suppress(Exception):
                letters = (chr(ord("A") + pick(26)) for _ in range(pick(self.width // 8 + 1)))
                return self.encode("".join(letters))
        return super().sample(pick)


class Swapped(Codec):
    """A little-endian whole number."""

    def __init__(self, signed: bool) -> None:
        self._signed = signed

    def prepare(self) -> None:
        self._inner = Integer(signed=self._signed).sized(self.width)

    def _swap(self, code: int) -> int:
        return int.from_bytes(code.to_bytes(self.width // 8), "little")

    def decode(self, code: int) -> int:
        return int.from_bytes(code.to_bytes(self.width // 8), "little", signed=self._signed)

    def encode(self, value: Any) -> int:
        return self._swap(self._inner.encode(value))

    def limits(self) -> tuple[float, float]:
        return self._inner.limits()

    def step(self, value: float | None = None) -> float:
        return 1

    def hard_codes(self) -> Iterable[int]:
        return map(self._swap, self._inner.hard_codes())


class Adapted(Borrowed):
    """A construct Adapter, such as Enum or ExprAdapter, on top of another codec."""

    def __init__(self, adapter: Any, inner: Codec) -> None:
        self.adapter, self.inner = adapter, inner

    def native(self, code: int) -> Any:
        return self.adapter._decode(native_of(self.inner, code), NO_CONTEXT, "")

    def from_native(self, value: Any) -> int:
        inner = self.adapter._encode(value, NO_CONTEXT, "")
        if isinstance(self.inner, Borrowed):
            return self.inner.from_native(inner)
        return self.inner.encode(inner)

    def specials(self) -> Mapping[int, str]:
        if not isinstance(self.adapter, construct.Enum | construct.Mapping):
            return {}
        found = {}
        for inner, name in self.adapter.decmapping.items():
            with suppress(ValueError):  # a name whose code does not fit the field
                found[self.inner.encode(inner)] = str(name)
        return found

    def hard_codes(self) -> Iterable[int]:
        return (*self.inner.hard_codes(), *self.specials())

    def sample(self, pick: Pick) -> int:
        named = list(self.specials())
        return named[pick(len(named))] if named and pick(4) < 3 else self.inner.sample(pick)

    def _numbers(self, codes: Iterable[int]) -> list[float]:
        found = []
        for code in codes if self.kind in (int, float) else ():
            with suppress(Exception):
                found.append(self.decode(code) + 0)
        return found

    def limits(self) -> tuple[float, float] | None:
        ends = self._numbers(range(1 << self.width) if self.width <= 10 else self.hard_codes())
        return (min(ends), max(ends)) if ends else None

    def step(self, value: float | None = None) -> float | None:
        last = (1 << self.width) - 1
        with suppress(Exception):
            centres = [1, last // 3] if value is None else [self.encode(value)]
            gaps = []
            for centre in centres:
                low, high = self._numbers([centre - 1, centre] if centre else [0, 1])
                gaps.append(float(f"{abs(high - low):.9g}"))
            return gaps[0] if len(set(gaps)) == 1 else None
        return None

    def allowed(self) -> str:
        return ", ".join(self.specials().values()) or super().allowed()


def native_of(codec: Codec, code: int) -> Any:
    """The value that construct's own parse gives for a code."""
    if isinstance(codec, Borrowed):
        return codec.native(code)
    return code.to_bytes(codec.width // 8) if isinstance(codec, _Bytes) else codec.decode(code)


class _Bytes(Hex):
    """construct's Bytes, whose native value is bytes."""


def leaf(name: str, doc: str, part: Any, bitwise: bool) -> Field | None:
    """The Field for `part`, or None if it is not one context-free code of fixed width."""
    _, inner_doc, part = parts.unwrap(part)
    doc = doc or inner_doc
    if isinstance(part, parts.Coded):
        if not bitwise:
            raise SchemaError(f"{name}: a Coded field must be inside a Message or a BitStruct")
        return _coded(name, doc, part)
    if type(part) is construct.Padded and part.subcon is construct.Pass:
        return _padding(name, doc, part, bitwise)
    if type(part) in (construct.Const, construct.Default, construct.Rebuild):
        inner = leaf(name, doc, part.subcon, bitwise)
        return inner and _filled(inner, part)
    codec = _codec(part, bitwise)
    return Field(name, doc, codec) if codec else None


def _coded(name: str, doc: str, part: parts.Coded) -> Field:
    codes = getattr(part, "codes", None)
    roles = {parts.Reserved: Role.RESERVED, parts.Length: Role.LENGTH, parts.Part: Role.PART}
    role = roles.get(type(part), Role.VALUE)
    if isinstance(part, parts.Tag) and not name:
        if len(part.codes) > 1:
            raise SchemaError("a Tag with several codes needs a name")
        role = Role.CONSTANT
    return Field(name, doc, part.codec, role, part.default, codes)


def _padding(name: str, doc: str, part: Any, bitwise: bool) -> Field | None:
    if not isinstance(part.length, int) or part.length < 1:
        return None
    pattern = part.pattern * part.length
    code = bits2integer(pattern) if bitwise else int.from_bytes(pattern)
    return Field(
        name, doc, Integer().sized(part.length * (1 if bitwise else 8)), Role.RESERVED, code
    )


def _filled(field: Field, part: Any) -> Field | None:
    if isinstance(part, construct.Rebuild):
        return dataclasses.replace(field, rebuild=part.func) if callable(part.func) else None
    if callable(part.value):
        return None
    codec = field.codec
    code = (
        codec.from_native(part.value) if isinstance(codec, Borrowed) else codec.encode(part.value)
    )
    value = codec.decode(code)
    if isinstance(part, construct.Default):
        return dataclasses.replace(field, default=value)
    role = Role.VALUE if field.name else Role.CONSTANT
    return Field(
        field.name, field.doc, _Only(code, value, part.value).sized(field.width), role, value
    )


class _Only(Borrowed):
    """construct's Const."""

    def __init__(self, code: int, value: Any, native: Any) -> None:
        self._code, self._value, self._native = code, value, native
        self.kind, self._bytes = type(value), isinstance(native, bytes)

    def native(self, code: int) -> Any:
        if code != self._code:
            raise ValueError(f"is not the constant {self._value}")
        return self._native

    def from_native(self, value: Any) -> int:
        if value != self._native:
            raise ValueError("is not the constant")
        return self._code

    def allowed(self) -> str:
        return str(self._value)

    def hard_codes(self) -> Iterable[int]:
        return (self._code, self._code ^ 1)

    def sample(self, pick: Pick) -> int:
        return self._code


def _codec(part: Any, bitwise: bool) -> Codec | None:
    kind = type(part)
    if part is construct.Flag:
        return Boolean().sized(1) if bitwise else Names([False, True], otherwise=True).sized(8)
    try:
        width = part._sizeof(NO_CONTEXT, "") * (1 if bitwise else 8)
    except Exception:  # no fixed size, in whatever way the part says so
        return None
    if not width:
        return None
    integer = construct.BitsInteger if bitwise else construct.BytesInteger
    if kind is integer and isinstance(part.swapped, bool):
        return _integer(part.signed, part.swapped, width)
    if kind is construct.FormatField and not bitwise and part.fmtstr[0] in "<>":
        order, letter = part.fmtstr
        if letter in "bBhHlLqQ":
            return _integer(letter.islower(), order == "<", width)
    if kind is construct.Bytes and not bitwise:
        return _Bytes().sized(width)
    inner = None
    if isinstance(part, construct.Adapter) and kind._parse is construct.Adapter._parse:
        inner = leaf("value", "", part.subcon, bitwise)
    codec = (Adapted(part, inner.codec) if inner else Interpreted(part, bitwise)).sized(width)
    return codec if codec.probe() else None


def _integer(signed: bool, swapped: bool, width: int) -> Codec | None:
    if swapped and width % 8:
        return None
    return (Swapped(signed) if swapped and width > 8 else Integer(signed=signed)).sized(width)
