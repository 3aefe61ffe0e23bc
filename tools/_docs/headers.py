"""Finds the opening bits that many kinds of message share, so that they are described once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from geobits.tools._docs.forms import Form
from geobits.tools._docs.row import Row

FEWEST_KINDS = 3
_FEWEST_ROWS_SAVED = 16


class Header(NamedTuple):
    width: int
    forms: list[Form]
    """Each variant that has the header, with the rows that lie in it."""


def headers_of(forms: Sequence[Form]) -> Iterator[Header]:
    """No variant has more than one. The header that saves most rows comes first."""
    kinds: dict[Row, set[str]] = defaultdict(set)
    for form in forms:
        for row in form.rows:
            kinds[row].add(form.variant.kind)
    common = {row for row, holders in kinds.items() if len(holders) >= FEWEST_KINDS}
    while forms:
        by_width: dict[int, list[Form]] = defaultdict(list)
        for form in forms:
            for width, rows in _openings(form.rows, common):
                by_width[width].append(Form(form.variant, rows))
        found = max((Header(*each) for each in by_width.items()), key=_rows_saved, default=None)
        if found is None or _rows_saved(found) < _FEWEST_ROWS_SAVED:
            return
        yield found
        served = {form.variant for form in found.forms}
        forms = [form for form in forms if form.variant not in served]


def _openings(rows: list[Row], common: set[Row]) -> Iterator[tuple[int, list[Row]]]:
    """Each opening made of common rows. It takes along the common values that follow it."""
    taken: list[Row] = []
    width = 0
    for row in rows:
        if row.place is not None:
            if width:
                yield width, list(taken)
            if row not in common or row.width is None or row.is_detail:
                return
            width += row.width
        if row in common:
            taken.append(row)


def _rows_saved(header: Header) -> int:
    written = {(form.variant.kind, row) for form in header.forms for row in form.rows}
    links = {form.variant.kind for form in header.forms}
    return len(written) - len({row for _, row in written}) - len(links)
