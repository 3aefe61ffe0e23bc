"""How much of a schema some vectors reach, measured by decoding them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from geobits.schemas.core import _model as model
from geobits.schemas.core._context import cases_of
from geobits.schemas.core._draw import general_path
from geobits.schemas.core._goals import Place, branches_of
from geobits.schemas.core._trace import Tracer
from geobits.tools._vectors.vector import Vector


class Share(NamedTuple):
    total: int
    missed: list[str]

    def __str__(self) -> str:
        met = self.total - len(self.missed)
        # Rounded down, so that 100% means all.
        return f"{met:,} of {self.total:,} ({100 * met // self.total if self.total else 100}%)"


class Covered(NamedTuple):
    """A part that runs on the interpreter counts as missed, since its codes are not known."""

    fields: Share
    branches: Share


def covered_by(vectors: Iterable[Vector], places: list[Place], tracer: Tracer) -> Covered:
    read: set[tuple[str, model.Node]] = set()
    taken: set[Any] = set()
    for vector in vectors:
        if vector.record is not None:
            trace = tracer.trace(vector.frame)
            read.update((general_path(each.path), each.node) for each in trace.readings)
            taken.update(each for pair in trace.variants for each in pair)
    taken.update(node for _, node in read)
    fields = [place for place in places if _takes_bits(place.subject)]
    unread = [
        place.name("")
        for place in fields
        if isinstance(place.subject, model.Foreign) or (place.path, place.subject) not in read
    ]
    branches = [pair for place in places for pair in _branches(place, taken)]
    untaken = [name for name, is_taken in branches if not is_taken]
    return Covered(Share(len(fields), unread), Share(len(branches), untaken))


def _takes_bits(subject: Any) -> bool:
    if isinstance(subject, model.Foreign):
        return subject.shown
    return isinstance(subject, model.Field | model.Blob)


def _branches(place: Place, taken: set[Any]) -> Iterator[tuple[str, bool]]:
    subject = place.subject
    for index, name in enumerate(branches_of(place)):
        if isinstance(subject, model.Layout):
            yield name, subject.variants[index] in taken
        else:
            yield name, _is_taken(cases_of(subject)[index], taken)


def _is_taken(nodes: tuple[model.Node, ...], taken: set[Any]) -> bool:
    return any(
        (node.layout if isinstance(node, model.Nested) else node) in taken
        or _is_taken(model.children_of(node), taken)
        for node in nodes
    )
