"""Between construct's values and JSON-ready ones."""

from __future__ import annotations

import enum
import math
from typing import Any

from construct import Container, ListContainer

_BYTES = "hex"
_BOOKKEEPING = ("_io", "_flagsenum")


def to_json(value: Any) -> Any:
    """Bytes become {"hex": ...}, since a part that the walker cannot read may also give text."""
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, enum.Enum):
        return to_json(value.value)
    if isinstance(value, int):
        return int(value)
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, str):
        return "".join(value)  # a plain str, whatever a subclass does with __str__
    if isinstance(value, bytes | bytearray):
        return {_BYTES: value.hex()}
    if isinstance(value, dict):
        return {str(k): to_json(v) for k, v in dict.items(value) if k not in _BOOKKEEPING}
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    return str(value)


def from_json(value: Any) -> Any:
    if isinstance(value, list):
        return ListContainer(from_json(item) for item in value)
    if not isinstance(value, dict):
        return value
    if len(value) == 1 and isinstance(dict.get(value, _BYTES), str):
        return bytes.fromhex(value[_BYTES])
    # RawCopy would rebuild its old bytes and ignore an edited value.
    stale = "data" if {"data", "value", "offset1"} <= dict.keys(value) else None
    return Container({key: from_json(item) for key, item in dict.items(value) if key != stale})
