"""The layout model: what every back end reads in place of the construct tree.

A Layout is one record. It is a list of Variants, and a frame takes the first whose tags match. A
Variant is a flat run of nodes in wire order. Nodes compare by identity, and variants share the
nodes of the parts that they share. All sizes are in bits.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple

from geobits.schemas.codecs import Codec, Crc, Octets, Rule

Record = dict[str, Any]
Expression = Callable[[Any], Any]
"""A construct expression or lambda, which takes a context."""


class _Missing(Enum):
    MISSING = "missing"


MISSING: Any = _Missing.MISSING
ITEM = "[]"
"""The name of the node that holds a list item's value."""
RAW_KEYS = ("raw", "raw_")
"""The key for unusual codes, and its stand-in where a field has that name."""
KIND = "message"
"""The label that names a variant. It comes first in a record."""


class Role(Enum):
    VALUE = "value"
    """Shown in the record."""
    CONSTANT = "constant"
    """Has one code, so is not shown."""
    RESERVED = "reserved"
    """Shown under `raw` when it is not the default."""
    LENGTH = "length"
    """The size of a later region or list."""
    PART = "part"
    """Some of the bits of a later Join."""


@dataclass(eq=False)
class Node:
    name: str
    doc: str


@dataclass(eq=False)
class Field(Node):
    """A code of fixed width."""

    codec: Codec
    role: Role = Role.VALUE
    default: Any = MISSING
    tag: frozenset[int] | None = None
    """The codes that select this variant."""
    overlay: int | None = None
    """If set, the bits sent are the code XOR (the last Sum >> overlay)."""
    rebuild: Expression | None = None

    @property
    def width(self) -> int:
        return self.codec.width


@dataclass(eq=False)
class Join(Node):
    """One value whose code is sent in parts, the most significant first."""

    field: Field
    parts: tuple[Field, ...]


@dataclass(eq=False)
class Constant(Node):
    """A value that follows from the variant, and takes no bits."""

    value: Any


@dataclass(eq=False)
class Note(Node):
    """A value that takes no bits. Outside a Derivation it decodes as None, and build ignores it."""

    kind: type
    unit: str = ""
    step: float | None = None


@dataclass(eq=False)
class Derivation(Node):
    rule: Rule
    values: tuple[Note, ...]
    sources: tuple[str, ...]


@dataclass(eq=False)
class Open(Node):
    """Starts a region that the nodes up to the matching Close must fill."""

    size: int | str
    """A count of units, or the name of the LENGTH field that holds it."""
    unit: int = 8


@dataclass(eq=False)
class Close(Node):
    pass


@dataclass(eq=False)
class Anchor(Node):
    """The place from which a Sum is taken."""


@dataclass(eq=False)
class Sum(Node):
    """Works out a checksum for the overlaid fields that follow."""

    crc: Crc
    since: str | None


@dataclass(eq=False)
class Gap(Node):
    """Zero bits up to a multiple of `unit`, counted from the start of the record."""

    unit: int


@dataclass(eq=False)
class Filler(Node):
    """The rest of a fixed region: `pattern`, with its last byte repeated."""

    pattern: bytes


@dataclass(eq=False)
class Blob(Node):
    """Whole bytes: as many as `size` gives, or the rest of the region."""

    codec: Octets
    size: Expression | None = None


@dataclass(eq=False)
class Items(Node):
    """A list. `count` is a number, a LENGTH field's name, an expression, or None for the rest."""

    item: tuple[Node, ...]
    count: int | str | Expression | None
    at_least: int = 0
    at_most: int | None = None
    stop: int | None = None
    padded: bool = False
    own_context: bool = False
    """construct's PrefixedArray puts one more context between its items and their parent."""


@dataclass(eq=False)
class Nested(Node):
    layout: Layout


@dataclass(eq=False)
class Branch(Node):
    """construct's Switch or IfThenElse. Each case gives the value named `name`."""

    key: Expression
    cases: Mapping[Any, tuple[Node, ...]]
    default: tuple[Node, ...] | None
    boolean: bool = False


@dataclass(eq=False)
class Formulaic(Node):
    """construct's Computed."""

    expression: Expression


@dataclass(eq=False)
class Foreign(Node):
    """A part that the walker does not know. It runs on construct's interpreter."""

    part: Any
    bitwise: bool
    shown: bool


_VARYING = (Gap, Filler, Blob, Branch, Foreign)
_UNSHOWN = (Open, Close, Anchor, Sum, Gap, Filler)


class Test(NamedTuple):
    """A tag at its place in a variant."""

    offset: int
    field: Field
    codes: frozenset[int]


@dataclass(eq=False)
class Variant:
    nodes: tuple[Node, ...]
    titles: tuple[str, ...] = ()
    exact: bool = False
    """Matches only where the bits left are exactly its width."""

    @cached_property
    def placed(self) -> tuple[tuple[int | None, Node], ...]:
        """Each node with its offset in the record, or None once that depends on the frame."""
        placed = []
        offset: int | None = 0
        for node in self.nodes:
            placed.append((offset, node))
            if offset is not None:
                width = width_of(node)
                offset = None if width is None else offset + width
        return tuple(placed)

    @cached_property
    def width(self) -> int | None:
        return total_width(self.nodes)

    @cached_property
    def tests(self) -> tuple[Test, ...]:
        return tuple(
            Test(offset, node, node.tag)
            for offset, node in self.placed
            if isinstance(node, Field) and node.tag is not None and offset is not None
        )

    @cached_property
    def shown(self) -> dict[str, Node]:
        """The record's keys, in order, each with the node that gives its value."""
        shown = {node.name: node for each in self.nodes for node in values_of(each)}
        return {KIND: shown[KIND], **shown} if isinstance(shown.get(KIND), Constant) else shown

    @cached_property
    def raw_key(self) -> str:
        usual, stand_in = RAW_KEYS
        return stand_in if usual in self.shown else usual

    @property
    def kind(self) -> str:
        """The value of `message`, if the variant has one."""
        node = self.shown.get(KIND)
        return str(node.value) if isinstance(node, Constant) else ""

    @property
    def title(self) -> str:
        return ", ".join(self.titles) or self.kind


@dataclass(eq=False)
class Layout:
    variants: tuple[Variant, ...]
    title: str = ""
    doc: str = ""
    plain: bool = False
    """Comes from a plain construct Struct, whose parts may read their parents' values."""

    @cached_property
    def width(self) -> int | None:
        widths = {variant.width for variant in self.variants}
        return widths.pop() if len(widths) == 1 else None

    def walk(self, path: str = "") -> Iterator[tuple[str, Node]]:
        """Every node at any depth, once, with its path."""
        for node in dict.fromkeys(node for variant in self.variants for node in variant.nodes):
            yield from _walk(node, path)


def _walk(node: Node, parent: str) -> Iterator[tuple[str, Node]]:
    path = parent + ("." if parent and node.name and node.name != ITEM else "") + node.name
    yield path, node
    if isinstance(node, Join):
        yield path, node.field
    elif isinstance(node, Nested):
        yield from node.layout.walk(path)
    for child in children_of(node):
        yield from _walk(child, path if isinstance(node, Items) else parent)


def children_of(node: Node) -> tuple[Node, ...]:
    """The nodes inside a list or a branch."""
    if isinstance(node, Items):
        return node.item
    if isinstance(node, Branch):
        return tuple(child for case in (*node.cases.values(), node.default or ()) for child in case)
    return ()


def values_of(node: Node) -> tuple[Node, ...]:
    """The nodes that stand for the keys which `node` puts in a record."""
    if isinstance(node, Field):
        return (node,) if node.role is Role.VALUE else ()
    if isinstance(node, Join):
        return (node.field,)
    if isinstance(node, Derivation):
        return node.values
    if isinstance(node, Foreign):
        return (node,) if node.shown else ()
    return () if isinstance(node, _UNSHOWN) else (node,)


def value_node(nodes: tuple[Node, ...]) -> Node:
    """The node that gives the value of a list item or a case."""
    return next(value for node in nodes for value in values_of(node))


def width_of(node: Node) -> int | None:
    """The bits that a node takes, or None if that depends on the frame."""
    if isinstance(node, Field):
        return node.codec.width
    if isinstance(node, Nested):
        return node.layout.width
    if isinstance(node, Items):
        width = total_width(node.item)
        return width * node.count if width is not None and isinstance(node.count, int) else None
    return None if isinstance(node, _VARYING) else 0


def total_width(nodes: tuple[Node, ...]) -> int | None:
    total = 0
    for node in nodes:
        width = width_of(node)
        if width is None:
            return None
        total += width
    return total
