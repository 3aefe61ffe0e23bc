"""Schemas that put the manual to the test. The command line loads them by name."""

import construct as c

from geobits.schemas.codecs import Linear, Names, Table
from geobits.schemas.core import Choice, Coded, Group, Label, Message, Repeat, Reserved, Tag, Value

SPEED = Linear(0.5, -10, unit="kt", unavailable=255, clause="XS 1 4.2")
GAUGE = Message(
    "mode" / Coded(2, Names(["off", "on"], otherwise="fault")) * "What it is doing.",
    Reserved(2, default=3),
    "depth_m" / Coded(4, Table([None, 1, 2, 3, 10, 20, 30, 30], unit="m")),
    "speed_kt" / Coded(8, SPEED) * "Through the water.",
)


def _sender(code):
    return Group("sender" / Tag(4, code), "net" / Coded(4), "unit" / Coded(8), title=f"S{code}")


def _body(code):
    return Group(
        "message" / Label(f"kind_{code}") * f"Kind number {code}.",
        "type" / Tag(4, code),
        Choice(
            Group(
                "far" / Tag(1, 0), f"near_{code}" / Coded(3), "close" / Label(True), title="near"
            ),
            Group("far" / Tag(1, 1), f"far_{code}" / Coded(3), title="far"),
        ),
    )


FAMILY = Message(
    "time" / Value(float, "s"), Choice(*map(_sender, range(10))), Choice(*map(_body, range(12)))
)

MARKUP = "</script><img src=x onerror=f()> | [a](b) *c* _d_ `<e>` ```\x1b[2J\n# g &amp; \"'"
HOSTILE = (
    Message(
        "message" / Label(MARKUP) * MARKUP,
        MARKUP / Coded(64, Linear(unit=MARKUP, clause=MARKUP, specials={0: MARKUP})) * MARKUP,
        "<b>" / Coded(8, Names([MARKUP])),
        "list" / Repeat(Message("<i>" / Coded(32), title=MARKUP), 1),
        Choice(
            Group("t" / Tag(4, 0), "x" / Coded(4), title=MARKUP),
            Group("t" / Tag(4, 1), "y" / Label(MARKUP), Reserved(4), title="<u>"),
        ),
    )
    * f"- {MARKUP}"
)

NEVER_VALID = c.Struct("a" / c.Byte, c.Check(c.this.a > 255))
