"""Folds the variants of one kind of message into one form in full, and how the others differ."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from geobits.schemas.core._errors import spans
from geobits.schemas.core._model import Variant
from geobits.tools._docs.rows import Row, sentences

_MOST_TERMS = 3
_FEWEST_DRAWN = 4


class Form(NamedTuple):
    variant: Variant
    rows: list[Row]


class Difference(NamedTuple):
    """Rows that the same forms have, and that the form in full lacks."""

    when: str
    rows: list[Row]
    replaces: list[str]
    drawn: list[Row]
    """A whole form that has these rows, if they are enough to deserve a diagram."""

    @property
    def heading(self) -> str:
        names = ", ".join(f"`{name}`" for name in self.replaces)
        return f"{self.when} (in place of {names})" if names else self.when


class Folded(NamedTuple):
    name: str
    """Which form `rows` shows, if there are others."""
    rows: list[Row]
    differences: list[Difference]

    def runs(self) -> list[list[Difference]]:
        """The small differences together, for one table, and then each that has a diagram."""
        small = [each for each in self.differences if not each.drawn]
        return [small] * bool(small) + [[each] for each in self.differences if each.drawn]


def fold(forms: Sequence[Form]) -> Folded:
    """The first form is the one in full. A set of forms is a bit mask over `forms`."""
    holders: dict[Row, int] = defaultdict(int)
    for index, form in enumerate(forms):
        for row in form.rows:
            holders[row] |= 1 << index
    conditions, base = _Conditions([form.variant for form in forms]), forms[0].rows
    blocks: dict[int, list[Row]] = defaultdict(list)
    for row, mask in holders.items():
        if not mask & 1:
            blocks[mask].append(row)
    differences, replaced = [], dict.fromkeys(base, 0)
    for mask, rows in sorted(blocks.items(), key=lambda block: _start(block[1])):
        gone = [old for old in base if not holders[old] & mask and _gives_way(old, rows)]
        for old in gone:
            replaced[old] |= mask
        names = [old.name for old in gone if old.name not in {row.name for row in rows}]
        drawn = sum(bool(row.width) for row in rows) >= _FEWEST_DRAWN
        holder = forms[(mask & -mask).bit_length() - 1]
        when = conditions.words(mask)
        differences.append(Difference(when, rows, names, holder.rows if drawn else []))
    # A row that some forms lack, with nothing in its place, has to say so itself.
    rows = [
        row
        if holders[row] | replaced[row] == conditions.everything
        else row._replace(
            meaning=sentences(row.meaning, f"Only in: {conditions.words(holders[row])}")
        )
        for row in base
    ]
    return Folded(conditions.words(1) if differences else "", rows, differences)


def _start(rows: list[Row]) -> tuple[bool, int]:
    places = [(row.place.relative, row.place.offset) for row in rows if row.place]
    return min(places, default=(True, 1 << 62))


def _gives_way(old: Row, rows: list[Row]) -> bool:
    return any(old.name == new.name or _overlap(old, new) for new in rows)


def _overlap(first: Row, second: Row) -> bool:
    if not first.place or not second.place or first.place.relative != second.place.relative:
        return False
    early, late = sorted((first.place.offset, second.place.offset))
    width = first.width if early == first.place.offset else second.width
    return width is None or late < early + width


class _Conditions:
    """Names a set of variants in few words: by their titles, or failing that by their tags."""

    def __init__(self, variants: Sequence[Variant]) -> None:
        self.everything = (1 << len(variants)) - 1
        self._traits = [list(dict.fromkeys(_traits(variant))) for variant in variants]
        self._titles = {title for variant in variants for title in variant.titles}
        self._holders: dict[str, int] = defaultdict(int)
        for index, traits in enumerate(self._traits):
            for trait in traits:
                self._holders[trait] |= 1 << index

    def words(self, mask: int) -> str:
        own, others = self._cover(mask), self._cover(self.everything & ~mask)
        if len(own) > 2 * len(others) > 0:
            return "all but " + "; ".join(others)
        return "; ".join(own)

    def _cover(self, mask: int) -> list[str]:
        terms, left = [], mask
        while left:
            first = (left & -left).bit_length() - 1
            traits, held = self._widest(self._traits[first], mask, left)
            terms.append(", ".join(traits) or "any other")
            left &= ~(held | 1 << first)
        return list(dict.fromkeys(terms))

    def _widest(self, traits: list[str], within: int, left: int) -> tuple[Sequence[str], int]:
        """The traits that together cover most of `left`, and nothing outside `within`."""
        found = []
        for size in range(1, _MOST_TERMS + 1):
            for some in combinations(traits, size):
                held = self.everything
                for trait in some:
                    held &= self._holders[trait]
                if not held & ~within:
                    untitled = sum(trait not in self._titles for trait in some)
                    found.append(((-(held & left).bit_count(), untitled, size), some, held))
        if not found:
            return [trait for trait in traits if trait in self._titles] or traits, 0
        return min(found, key=lambda each: each[0])[1:]


def _traits(variant: Variant) -> Iterator[str]:
    yield from variant.titles
    for test in variant.tests:
        yield f"`{test.field.name}` code {spans(test.codes).replace(', ', '/')}"
    if variant.exact:
        yield f"{variant.width} bits"
    if variant.kind:
        yield f"`{variant.kind}`"
