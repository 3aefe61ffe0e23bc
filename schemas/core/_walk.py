"""Walks a construct schema, plain or not, into the layout model."""

from __future__ import annotations

import dataclasses
from typing import Any

import construct
from construct.lib import bits2bytes, bytes2bits

from geobits.schemas.codecs import Linear, Octets
from geobits.schemas.core import _model as model
from geobits.schemas.core._errors import SchemaError
from geobits.schemas.core._json import to_json
from geobits.schemas.core._leaves import leaf
from geobits.schemas.core._message import Message
from geobits.schemas.core._model import Field, Node, Role
from geobits.schemas.core._parts import Member, unwrap

WRAPPED = "value"
"""The key of a schema whose top is not a Struct."""
_LENGTH = "(length)"


def layout_of(schema: Any) -> model.Layout:
    _, doc, part = unwrap(schema)
    if isinstance(part, Message):
        layout = part._layout
    else:
        nodes = _value(WRAPPED, "", part, bitwise=False, last=True)
        layout = nodes[0].layout if isinstance(nodes[0], model.Nested) else _plain(nodes)
    for variant in layout.variants:
        if variant.width is not None and variant.width % 8:
            name = variant.title or "the schema"
            raise SchemaError(f"{name} is {variant.width} bits, which is not whole bytes")
    return dataclasses.replace(layout, doc=doc) if doc else layout


def _plain(nodes: tuple[Node, ...]) -> model.Layout:
    return model.Layout((model.Variant(nodes),), plain=True)


def _struct(part: Any, bitwise: bool, last: bool) -> model.Layout:
    members = [unwrap(member) for member in part.subcons]
    if last and members and members[-1][2] is construct.Terminated:
        members.pop()  # the end of a frame or region is always checked
    nodes: list[Node] = []
    for index, (name, doc, member) in enumerate(members):
        if name and any(name == earlier for earlier, _, _ in members[:index]):
            raise SchemaError(f"{name}: the name is used twice, so one value would be lost")
        field = leaf(name, doc, member, bitwise) if not name or _is_padding(member) else None
        if name and not field:
            nodes += _value(name, doc, member, bitwise, last and index == len(members) - 1)
        elif member is not construct.Pass:
            offset = sum(model.width_of(node) or 0 for node in nodes)
            nodes.append(_hidden(name, doc, member, field, bitwise, offset, nodes))
    return _plain(tuple(nodes))


def _is_padding(part: Any) -> bool:
    return type(part) is construct.Padded and part.subcon is construct.Pass


def _hidden(
    name: str, doc: str, part: Any, field: Field | None, bitwise: bool, at: int, earlier: list[Node]
) -> Node:
    """A part that has no key. Its name is for `raw` and for errors."""
    if field and field.role in (Role.CONSTANT, Role.RESERVED):
        node: Node = dataclasses.replace(field, name=name or f"{field.role.value}_{at}")
    else:
        node = model.Foreign(f"unnamed_{at}", doc, part, bitwise, shown=False)
    while any(node.name == other.name for other in earlier):
        node.name += "_"
    return node


def _value(name: str, doc: str, part: Any, bitwise: bool, last: bool) -> tuple[Node, ...]:
    """The nodes that give one value. `last` is true if nothing follows it in its region."""
    _, inner_doc, part = unwrap(part)
    doc = doc or inner_doc
    if isinstance(part, Member) or (isinstance(part, Message) and bitwise):
        place = "outside a BitStruct" if isinstance(part, Message) else "inside a Message"
        raise SchemaError(f"{name}: a {type(part).__name__} works only {place}")
    nodes = _compound(name, doc, part, bitwise, last)
    if nodes is None:
        field = leaf(name, doc, part, bitwise)
        if field and field.role is Role.VALUE:
            return (field,)
    return nodes or (model.Foreign(name, doc, part, bitwise, shown=True),)


def _compound(name: str, doc: str, part: Any, bitwise: bool, last: bool) -> tuple[Node, ...] | None:
    kind = type(part)
    if isinstance(part, Message):
        return (model.Nested(name, doc, part._layout),)
    if kind is construct.Struct:
        if any(isinstance(unwrap(member)[2], construct.StopIf) for member in part.subcons):
            return ()
        return (model.Nested(name, doc, _struct(part, bitwise, last)),)
    if (mode := _restreamed(part, bitwise)) is not None:
        nodes = _value(name, doc, part.subcon, mode, last)
        ragged = (model.total_width(nodes) or 0) % 8
        if ragged:
            raise SchemaError(f"{name}: {model.total_width(nodes)} bits are not whole bytes")
        return nodes
    if kind is construct.Array and not part.discard:
        return (model.Items(name, doc, _item(part.subcon, bitwise), part.count),)
    if kind is construct.GreedyRange and last and not part.discard:
        return (model.Items(name, doc, _item(part.subcon, bitwise), None),)
    if kind is construct.FocusedSeq:
        return _prefixed_array(name, doc, part, bitwise)
    if kind is construct.Prefixed:
        return _prefixed(name, doc, part, bitwise)
    if kind in (construct.Switch, construct.IfThenElse):
        return _branch(name, doc, part, bitwise, last)
    if part is construct.Pass or (kind is construct.Computed and not callable(part.func)):
        return (model.Constant(name, doc, to_json(getattr(part, "func", None))),)
    if kind is construct.Computed:
        return (model.Formulaic(name, doc, part.func),)
    sized = kind is construct.Bytes and callable(part.length)
    if not bitwise and (sized or part is construct.GreedyBytes):
        return (model.Blob(name, doc, Octets(), part.length if sized else None),)
    return None


def _restreamed(part: Any, bitwise: bool) -> bool | None:
    """True for Bitwise, false for Bytewise, None for anything else."""
    if type(part) not in (construct.Transformed, construct.Restreamed):
        return None
    decoder = part.decodefunc if type(part) is construct.Transformed else part.decoder
    return not bitwise if decoder is (bits2bytes if bitwise else bytes2bits) else None


def _item(part: Any, bitwise: bool) -> tuple[Node, ...]:
    return _value(model.ITEM, "", part, bitwise, last=False)


def _length(name: str, part: Any, bitwise: bool) -> Field | None:
    field = leaf(f"{name} {_LENGTH}", "", part, bitwise)
    whole = field is not None and field.role is Role.VALUE and field.codec.kind is int
    return dataclasses.replace(field, role=Role.LENGTH) if field and whole else None


def _prefixed_array(name: str, doc: str, part: Any, bitwise: bool) -> tuple[Node, ...] | None:
    members = [unwrap(member) for member in part.subcons]
    shape = [(key, type(member)) for key, _, member in members]
    if shape != [("count", construct.Rebuild), ("items", construct.Array)]:
        return None
    length = _length(name, members[0][2].subcon, bitwise)
    item = _item(members[1][2].subcon, bitwise)
    if length is None or "_actualsize" not in vars(part):  # only PrefixedArray sets that
        return ()
    return length, model.Items(name, doc, item, length.name, own_context=True)


def _prefixed(name: str, doc: str, part: Any, bitwise: bool) -> tuple[Node, ...]:
    length = _length(name, part.lengthfield, bitwise)
    if length is None:
        return ()
    unit = 1 if bitwise else 8
    if part.includelength:
        formula = length.codec.formula("code")
        if formula is None or formula.value != "code":
            return ()
        own = length.width // unit
        length.codec = Linear(1, -own, low=own, rounding="exact").sized(length.width)
    inside = _value(name, doc, part.subcon, bitwise, last=True)
    return length, model.Open("", "", length.name, unit), *inside, model.Close("", "")


def _branch(name: str, doc: str, part: Any, bitwise: bool, last: bool) -> tuple[Node, ...]:
    boolean = isinstance(part, construct.IfThenElse)
    key = part.condfunc if boolean else part.keyfunc
    if not callable(key):
        return ()
    options = {True: part.thensubcon, False: part.elsesubcon} if boolean else part.cases
    cases = {case: _value(name, "", each, bitwise, last) for case, each in options.items()}
    refuses = boolean or part.default is construct.Pass or part.default is construct.Error
    default = None if refuses else _value(name, "", part.default, bitwise, last)
    return (model.Branch(name, doc, key, cases, default, boolean),)
