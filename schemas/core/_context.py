"""Evaluates the expressions of plain construct schemas over JSON-ready records."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from typing import Any

import construct
from construct import Container, ListContainer

from geobits.schemas.codecs import Integer, Names
from geobits.schemas.core import _model as model
from geobits.schemas.core._errors import DecodeError, quote
from geobits.schemas.core._json import from_json
from geobits.schemas.core._leaves import Adapted, Swapped, native_of
from geobits.schemas.core._model import Expression, Field, Node, Record, Variant

expr: Any = construct.expr
"""The stubs leave out the attributes of expressions."""


class Context:
    """construct's context. A value is turned into construct's own type only when it is read."""

    def __init__(
        self, values: Record, variant: Variant | None, parent: Context | None, building: bool
    ) -> None:
        vars(self).update(
            _values=values, _variant=variant, _parent=parent, _building=building, _checks=[]
        )

    def __getitem__(self, key: str) -> Any:
        own = vars(self)
        if own["_variant"] is not None and key in own["_variant"].shown:
            return _native(own["_variant"].shown[key], own["_values"][key], self)
        if key in own:
            return own[key]
        parent = own["_parent"]
        if key == "_" and parent is not None:
            return parent
        if key == "_root":
            return self if parent is None else parent["_root"]
        if key == "_index":
            return None if parent is None else parent["_index"]
        if key in ("_", "_params"):
            return Container()
        return {"_parsing": not own["_building"], "_sizing": False}[key]

    def __getattr__(self, key: str) -> Any:
        try:
            return self[key]
        except KeyError:
            raise AttributeError(key) from None

    def __contains__(self, key: str) -> bool:
        return hasattr(self, key)

    def get(self, key: str, default: Any = None) -> Any:
        return getattr(self, key, default)


def _native(node: Node, value: Any, context: Context) -> Any:
    match node:
        case Field() if value is not None:
            return native_of(node.codec, node.codec.encode(value))
        case model.Blob():
            return node.codec.encode(value)
        case model.Formulaic():
            return node.expression(context)
        case model.Items():
            item = model.value_node(node.item)
            return ListContainer(_native(item, each, context) for each in value)
        case model.Nested(layout=layout) if layout.plain:
            inner = Context(value, layout.variants[0], context, context["_building"])
            return Container({key: inner[key] for key in layout.variants[0].shown if key in value})
        case model.Branch():
            case = choose_case(node, node.key(context))
            return _native(model.value_node(case), value, context)
    return from_json(value)


_NOTHING = (model.Constant("", "", None),)


def choose_case(branch: model.Branch, key: Any) -> tuple[Node, ...]:
    """The case for `key`. Raises ValueError where construct would give None in silence."""
    case = branch.cases.get(bool(key) if branch.boolean else key, branch.default)
    if case is None and isinstance(key, construct.EnumIntegerString):
        return _NOTHING  # a kind that the schema names, and that has no body
    if case is None:
        known = ", ".join(map(str, branch.cases))
        raise ValueError(
            f"no case for {quote(key)}, only for {known}; "
            "to allow others, give the Switch a default such as Computed(None)"
        )
    return case


def defer_check(context: Context, field: Field, value: Any, path: str, position: int) -> None:
    """Check a Rebuild once the whole frame is read, since it looks at what follows it."""
    context["_root"]["_checks"].append((context, field, value, path, position))


def run_checks(context: Context) -> None:
    for owner, field, value, path, position in context["_checks"]:
        try:
            expected = field.codec.decode(field.codec.encode(field.rebuild(owner)))
        except Exception as error:
            raise DecodeError(f"cannot be worked out again: {error}", path, position) from error
        if expected != value:
            raise mismatch(value, expected, path, position)


def mismatch(value: Any, expected: Any, path: str, position: int) -> DecodeError:
    reason = f"is {quote(value)}, but the other fields make it {quote(expected)}"
    return DecodeError(reason, path, position)


def expressions_of(node: Node) -> Iterator[Expression]:
    for name in ("key", "expression", "rebuild", "size", "count"):
        if callable(found := getattr(node, name, None)):
            yield found


def reads_parent(layout: model.Layout) -> bool:
    """Whether a nested record may read values from outside itself."""
    return layout.plain and any(
        isinstance(node, model.Foreign)
        or any(
            not isinstance(each, expr.ExprMixin) or "['_" in repr(each)
            for each in expressions_of(node)
        )
        for _, node in layout.walk()
    )


def inline(expression: Any, variant: Variant, constant: Callable[[Any], str]) -> str | None:
    """Source text that evaluates `expression` straight on the record `r`, where that is safe."""
    if not callable(expression):
        return constant(expression)
    if isinstance(expression, expr.BinExpr) and expression.op is not operator.contains:
        left = inline(expression.lhs, variant, constant)
        right = inline(expression.rhs, variant, constant)
        return left and right and f"({left} {expr.opnames[expression.op]} {right})"
    if isinstance(expression, expr.UniExpr):
        operand = inline(expression.operand, variant, constant)
        return operand and f"({expr.opnames[expression.op]} {operand})"
    if isinstance(expression, expr.FuncPath) and vars(expression)["_FuncPath__func"] is len:
        source, node = _follow(vars(expression)["_FuncPath__operand"], variant)
        return f"len({source})" if isinstance(node, model.Items) else None
    source, node = _follow(expression, variant)
    return source if isinstance(node, Field) and _same_as_native(node) else None


def _same_as_native(field: Field) -> bool:
    codec = field.codec
    if isinstance(codec, Adapted):
        return isinstance(codec.adapter, construct.Enum)
    return isinstance(codec, Integer | Names | Swapped)


def _follow(path: Any, variant: Variant) -> tuple[str, Node | None]:
    """The source text and the node of `this.a.b`, if it stays inside the record."""
    if not isinstance(path, expr.Path) or (parent := vars(path)["_Path__parent"]) is None:
        return "", None
    key, source = vars(path)["_Path__field"], "r"
    if vars(parent)["_Path__parent"] is not None:
        source, outer = _follow(parent, variant)
        if not (isinstance(outer, model.Nested) and outer.layout.plain):
            return "", None
        variant = outer.layout.variants[0]
    return f"{source}[{key!r}]", variant.shown.get(key)
