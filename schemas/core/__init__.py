"""The framework: declare a message once, and get its parser, builder and fast paths."""

from geobits.schemas.core._compiled import CompiledSchema, compile_schema
from geobits.schemas.core._errors import BuildError, DecodeError, SchemaError
from geobits.schemas.core._message import Message
from geobits.schemas.core._parts import (
    Align,
    Checksum,
    Choice,
    Coded,
    Derived,
    Fill,
    Group,
    Joined,
    Label,
    Length,
    Mark,
    Part,
    Repeat,
    Reserved,
    Rest,
    Sized,
    Tag,
    Value,
)

__all__ = [
    "Align",
    "BuildError",
    "Checksum",
    "Choice",
    "Coded",
    "CompiledSchema",
    "DecodeError",
    "Derived",
    "Fill",
    "Group",
    "Joined",
    "Label",
    "Length",
    "Mark",
    "Message",
    "Part",
    "Repeat",
    "Reserved",
    "Rest",
    "SchemaError",
    "Sized",
    "Tag",
    "Value",
    "compile_schema",
]
