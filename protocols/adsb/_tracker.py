"""Gives each position frame its own place, or none.

Invariants:
- A target's fix begins with two global decodes, from four different frames, that agree.
- Every other place is a local decode that lies within reach of a placed frame of that target.
- The outcome depends only on the reports and their order, not on how they were batched.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Hashable, Iterable
from itertools import islice
from typing import Any

from geobits.protocols._common.errors import AdviceWarning
from geobits.schemas.codecs.cpr import SURFACE, Cpr

Position = tuple[float, float]

HELD_FRAMES = 30_000
"""A report's place is final once this many more frames have come."""
MOST_TARGETS = 100_000

_PAIR_AGE_S = 10.0
_SURFACE_PAIR_AGE_S = 25.0
_SLOW_PAIR_AGE_S, _SLOW_KT = 50.0, 25.0

_JITTER_S = 1.5


def _limits(noise_m: float, speed_kt: float, gap_s: float, untimed_nm: float) -> tuple[float, ...]:
    """How far apart two frames of one target can be, in degrees of a great circle and seconds.

    `gap_s` is well short of the time to cross half a zone. `untimed_nm` is under half the offset
    between even and odd zones, so that a wrong zone shows.
    """
    speed = speed_kt / 60 / 3600
    return noise_m / 1852 / 60 + speed * _JITTER_S, speed, gap_s, untimed_nm / 60


_IN_THE_AIR = _limits(noise_m=500, speed_kt=1300, gap_s=120, untimed_nm=3)
_TAKING_OFF = _limits(noise_m=500, speed_kt=300, gap_s=120, untimed_nm=2.5)
_ON_THE_SURFACE = _limits(noise_m=100, speed_kt=220, gap_s=300, untimed_nm=0.75)
LIMITS = ((_IN_THE_AIR, _TAKING_OFF), (_TAKING_OFF, _ON_THE_SURFACE))
"""Indexed by whether each of the two frames is a surface position."""

_COPY_S = 0.2
UNTIMED_GAP_FRAMES = HELD_FRAMES
_STALE_S = 300.0
_STALE_FRAMES = 1_000_000
"""Beyond any gap that is bridged: a busy receiver hears 3,000 frames a second."""
_SEARCHED = 12
"""How many of a target's latest reports a first fix is made from."""


class Report:
    """A position frame. `index` counts all the capture's frames."""

    __slots__ = (
        "index",
        "lat_code",
        "lon_code",
        "odd",
        "pair",
        "place",
        "scheme",
        "speed_kt",
        "time",
    )

    def __init__(
        self,
        index: int,
        time: float | None,
        scheme: Cpr,
        odd: bool,
        lat_code: int,
        lon_code: int,
        speed_kt: float | None,
    ) -> None:
        self.index, self.time, self.scheme, self.odd = index, time, scheme, odd
        self.lat_code, self.lon_code = lat_code, lon_code
        self.speed_kt = speed_kt
        self.place: Position | None = None
        self.pair: tuple[Report, Position] | None = None
        """The earlier frame that this one was paired with, and where that puts this one."""


class _Target:
    __slots__ = ("fix", "loose")

    def __init__(self) -> None:
        self.fix: Report | None = None
        self.loose: list[Report] = []
        """The reports since the fix. None of them has a place yet."""

    @property
    def last(self) -> Report:
        last = self.loose[-1] if self.loose else self.fix
        assert last
        return last


class Tracker:
    """With `confirm` off, one pair is enough: that suits two frames that a person has picked."""

    def __init__(self, reference: Position | None = None, *, confirm: bool = True) -> None:
        self._reference, self._confirm = reference, confirm
        self._targets: dict[Hashable, _Target] = {}
        self._next_sweep = HELD_FRAMES
        self._has_warned = False

    def __len__(self) -> int:
        return len(self._targets)

    def add(self, keys: Iterable[Hashable], reports: Iterable[Report]) -> None:
        """Sets the place of each report, and of earlier ones that were waiting for it.

        Each target's reports must come in order; different targets have no bearing on each other.
        """
        for key, report in zip(keys, reports, strict=True):
            target = self._targets.get(key) or self._admit(key)
            fix, loose = target.fix, target.loose
            # A fix in the wrong zone still fits one format, so only the other can clear a doubt.
            if fix and (not loose or loose[0].odd == report.odd):
                report.place = place = _follow(fix, fix.place, report)
                if place:
                    target.fix = report
                    if loose:
                        self._fill_back(target, report)
                    continue
            self._acquire(target, report)

    def steady_fix(self, key: Hashable) -> Report | None:
        """The target's last report, if that has a place."""
        target = self._targets.get(key)
        return target.fix if target and not target.loose else None

    def advance(self, key: Hashable, report: Report) -> None:
        """Skip to a placed report that the target's steady fix leads to."""
        self._targets[key].fix = report

    def _acquire(self, target: _Target, report: Report) -> None:
        if not self._is_confirmed(report, target.loose):
            target.loose.append(report)
            return
        old, first, target.fix = target.fix, self._fill_back(target, report), report
        # If the old fix fits both tracks, nothing says which it belongs to.
        if (
            old
            and _is_open(old, report)
            and _follow(first, first.place, old) not in (None, old.place)
        ):
            old.place = None

    def _is_confirmed(self, report: Report, loose: list[Report]) -> bool:
        recent = loose[: -_SEARCHED - 1 : -1]
        report.pair = self._pair(report, recent)
        if report.pair is None:
            return False
        partner, place = report.pair
        anchor, anchor_place, is_fresh = report, place, False
        for earlier in recent if self._confirm else ():
            found = _follow(anchor, anchor_place, earlier)
            if found:
                agrees = is_fresh and earlier.pair and earlier.pair[1] == found
                if agrees and not (_is_copy(earlier, report) or _is_copy(earlier, partner)):
                    break
                anchor, anchor_place = earlier, found
            is_fresh = is_fresh or earlier is partner
        else:
            if self._confirm:
                return False
        report.place = place
        return True

    def _pair(self, report: Report, recent: list[Report]) -> tuple[Report, Position] | None:
        scheme = report.scheme
        other = next((r for r in recent if r.scheme is scheme and r.odd != report.odd), None)
        if other is None or (scheme is SURFACE and self._reference is None):
            return None
        if report.time is not None and other.time is not None:
            slow = all(r.speed_kt is not None and r.speed_kt <= _SLOW_KT for r in (report, other))
            limit = _SLOW_PAIR_AGE_S if slow else _SURFACE_PAIR_AGE_S
            if abs(report.time - other.time) > (limit if scheme is SURFACE else _PAIR_AGE_S):
                return None
        even, odd = (other, report) if report.odd else (report, other)
        codes = (even.lat_code, even.lon_code), (odd.lat_code, odd.lon_code)
        places = scheme.decode_global(*codes, self._reference)
        if places and _follow(report, places[report.odd], other) == places[other.odd]:
            other.pair = other.pair and (other, other.pair[1])  # or each would hold all before it
            return other, places[report.odd]
        return None

    def _fill_back(self, target: _Target, anchor: Report) -> Report:
        """Places the loose reports that lead up to `anchor`, and returns the earliest."""
        newest = anchor
        for earlier in reversed(target.loose):
            if not _is_open(earlier, newest):
                break
            earlier.place = _follow(anchor, anchor.place, earlier)
            if earlier.place:
                anchor = earlier
        target.loose.clear()
        return anchor

    def _admit(self, key: Hashable) -> _Target:
        if len(self._targets) >= MOST_TARGETS:
            by_age = sorted(self._targets.items(), key=lambda item: item[1].last.index)
            self._targets = dict(islice(by_age, MOST_TARGETS // 10, None))
            if not self._has_warned:
                self._has_warned = True
                text = f"over the limit of {MOST_TARGETS:,} targets; the stalest are dropped"
                warnings.warn(text, AdviceWarning, stacklevel=2)
        self._targets[key] = target = _Target()
        return target

    def drop_stale(self, now: Report) -> None:
        """Forget what no report from `now` on could use. Cheap to call often."""
        if now.index < self._next_sweep:
            return
        self._next_sweep = now.index + HELD_FRAMES
        for key, target in list(self._targets.items()):
            last = target.last
            is_old = now.time is None or last.time is None or abs(now.time - last.time) > _STALE_S
            if now.index - last.index > (HELD_FRAMES if is_old else _STALE_FRAMES):
                del self._targets[key]
            elif len(target.loose) > _SEARCHED:
                older, recent = target.loose[:-_SEARCHED], target.loose[-_SEARCHED:]
                target.loose = [report for report in older if _is_open(report, now)] + recent


def _is_copy(first: Report, second: Report) -> bool:
    """Merged receivers give one frame several times, and a copy confirms nothing."""
    if first.time is None or second.time is None or abs(first.time - second.time) > _COPY_S:
        return False
    return (first.lat_code, first.lon_code) == (second.lat_code, second.lon_code)


def _is_open(report: Report, now: Report) -> bool:
    return now.index - report.index < HELD_FRAMES


def _follow(anchor: Report, start: Any, report: Report) -> Position | None:
    """The place of `report`, if it could be reached from `anchor` at the position `start`."""
    scheme, time, then = report.scheme, report.time, anchor.time
    noise, speed, longest_gap, jump = LIMITS[scheme is SURFACE][anchor.scheme is SURFACE]
    if time is None or then is None:
        if abs(report.index - anchor.index) > UNTIMED_GAP_FRAMES:
            return None
        reach = jump
    else:
        gap = time - then if time > then else then - time
        if gap > longest_gap:
            return None
        reach = noise + speed * gap
    place = scheme.decode_local(report.lat_code, report.lon_code, report.odd, start)
    if place is None:
        return None
    north, east = place[0] - start[0], place[1] - start[1]
    if north * north + east * east <= reach * reach:  # a degree of longitude is never longer
        return place
    return place if _degrees_apart(start, place) <= reach else None


def _degrees_apart(first: Position, second: Position) -> float:
    north, east = math.radians(second[0] - first[0]), math.radians(second[1] - first[1])
    shrink = math.cos(math.radians(first[0])) * math.cos(math.radians(second[0]))
    haversine = math.sin(north / 2) ** 2 + shrink * math.sin(east / 2) ** 2
    return math.degrees(2 * math.asin(min(math.sqrt(haversine), 1)))
