"""Keeps text from a frame or a file from acting as a formula or a control sequence."""

from __future__ import annotations

import re

FORMULA_START = r"^('*(?:\s*[=+\-@]|[\t\r]))"
"""Leading apostrophes count too, so that the guard can be undone exactly."""
UNPRINTABLE = "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]"

_FORMULA = re.compile(FORMULA_START)
_UNPRINTABLE = re.compile(UNPRINTABLE)


def printable(text: str) -> str:
    """Control characters spelt out as JSON spells them."""
    return _UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def guard_cell(text: str) -> str:
    """Text for a CSV cell: an apostrophe goes before what a spreadsheet would run."""
    return "'" + text if _FORMULA.match(text) else text


def unguard_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
