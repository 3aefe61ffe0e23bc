"""Timing that a busy machine disturbs as little as can be."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable, Sequence
from statistics import median
from typing import Any, NamedTuple


class Result(NamedTuple):
    """`ratio` must reach `target`, if there is one, or stay within it if `at_most`."""

    work: str
    ours: str
    beside: str
    ratio: float
    target: float | None
    at_most: bool = False

    @property
    def holds(self) -> bool:
        if self.target is None:
            return True
        return self.ratio <= self.target if self.at_most else self.ratio >= self.target


def medians(runs: int, *jobs: Callable[[], Any]) -> list[float]:
    """Each job's median seconds. The jobs take turns, and a first round is thrown away."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(runs + 1):
        for job, taken in zip(jobs, times, strict=True):
            gc.collect()
            started = time.perf_counter()
            result = job()
            taken.append(time.perf_counter() - started)
            del result  # freeing it is not part of the work
    return [median(taken[1:]) for taken in times]


def duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{seconds * 1e6:.3g} µs"
    return f"{seconds * 1e3:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def over_each(function: Callable[[Any], Any], inputs: Sequence[Any]) -> Callable[[], None]:
    def job() -> None:
        for given in inputs:
            function(given)

    return job
