"""Text on the map: literal, short, and never on top of other text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy

from geobits.protocols._common.errors import needs
from geobits.protocols._common.safe_text import printable
from geobits.tools._plot._scene import Array, Label
from geobits.tools._plot._view import View

with needs("geo"):
    from matplotlib.axes import Axes
    from matplotlib.transforms import Bbox

MOST_LABELS = 60
LONGEST_LABEL = 32

_MOST_TRIED = 10 * MOST_LABELS
_NOT_IN_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")
_BESIDE = ((1, 1), (1, -1), (-1, 1), (-1, -1), (0, 1), (0, -1))
_WITHIN = ((0, 1), (0, -1), (1, 0), (-1, 0), (0, 4), (0, -4))
_GAP_PT = 4
_PLATE = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.8, "linewidth": 0}


def literal(text: str, longest: int = LONGEST_LABEL) -> str:
    text = printable(_NOT_IN_XML.sub("\ufffd", text))
    return text if len(text) <= longest else text[: longest - 1] + "…"


class Lettering:
    def __init__(self, axes: Axes, view: View) -> None:
        self._axes, self._view = axes, view
        self._taken: list[Bbox] = []

    def write_all(self, labels: Sequence[Label]) -> int:
        """Returns how many there was no room for. A label that repeats in one place counts once."""
        seen: set[tuple[str, bytes]] = set()
        written = 0
        for label in labels:
            places = self._view.metres(label.places)
            if label.is_area:
                places = (places.min(axis=0) + places.max(axis=0))[None] / 2
            else:
                places = places[numpy.unique(numpy.linspace(0, len(places) - 1, 5).astype(int))]
            spot = (label.text, (places[-1] // (self._view.width / 50)).tobytes())
            if spot not in seen and written < MOST_LABELS and len(seen) < _MOST_TRIED:
                sides = _WITHIN if label.is_area else _BESIDE
                written += self.write(literal(label.text), places[::-1], sides, bbox=_PLATE)
            seen.add(spot)
        return len(seen) - written

    def write(
        self, text: str, places: Array, sides: Iterable[tuple[int, int]] = _BESIDE, **style: Any
    ) -> bool:
        """Beside the first place that has room, if any has."""
        axes, frame = self._axes, self._axes.bbox
        artist = axes.text(0, 0, text, ha="center", va="center", size=8, zorder=10, **style)
        size, gap = artist.get_window_extent().size, _GAP_PT * axes.figure.dpi / 72
        for place in axes.transData.transform(places):
            for side in sides:
                middle = place + numpy.array(side) * (size / 2 + gap)
                box = Bbox([middle - size / 2, middle + size / 2]).padded(gap / 2)
                fits = frame.contains(*box.p0) and frame.contains(*box.p1)
                if fits and not box.count_overlaps(self._taken):
                    x, y = axes.transData.inverted().transform(middle)
                    artist.set_position((x, y))
                    self._taken.append(box)
                    return True
        artist.remove()
        return False
