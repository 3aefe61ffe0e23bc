"""Feeds the tracker from blocks of columns."""

from __future__ import annotations

from bisect import bisect_left
from functools import cache
from operator import attrgetter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from geobits.protocols._common.batches import ROW
from geobits.protocols.adsb._linking import SCHEMES, STATUS_KEYS, Supplements, is_known_fault, level
from geobits.protocols.adsb._tracker import HELD_FRAMES, Position, Report, Tracker
from geobits.schemas.codecs.cpr import SURFACE

_READ = (
    *("message", "address", "address_type", "timestamp", "typecode", "altitude_ft"),
    *("cpr_format", "cpr_lat", "cpr_lon", "ground_speed_kt", *STATUS_KEYS),
)
_NOWHERE = (None, None)
_level = cache(level)


class ColumnLinker:
    reach = HELD_FRAMES

    def __init__(self, reference: Position | None) -> None:
        self._tracker, self._supplements = Tracker(reference), Supplements()
        self._reports: list[Report] = []
        self._levels: list[tuple[int | None, float | None]] = []

    def clues(self, rows: pa.RecordBatch) -> pa.RecordBatch:
        telling = pc.or_(rows["cpr_lat"].is_valid(), rows["version"].is_valid())
        chosen = pc.indices_nonzero(pc.and_(telling, rows["crc_ok"]))
        return rows.select(_READ).take(chosen).append_column(ROW, chosen.cast(pa.int64()))

    def feed(self, clues: pa.RecordBatch, start: int) -> None:
        add, status_of, learn = self._tracker.add, self._supplements.of, self._supplements.learn
        reports, levels = self._reports, self._levels
        listed = {name: _listed(clues[name]) for name in (*_READ, ROW)}
        for row, kind, key, time, typecode, altitude, parity, lat, lon, speed, own in zip(
            listed[ROW],
            listed["message"],
            zip(listed["address"], listed["address_type"], strict=True),
            *(listed[name] for name in _READ[3:10]),
            zip(*(listed[name] for name in STATUS_KEYS), strict=True),
            strict=True,
        ):
            if lat is None:
                learn(key, own)
            elif lon or not is_known_fault(typecode, altitude, lat, lon):
                scheme = SCHEMES[kind]
                reports.append(Report(start + row, time, scheme, parity == "odd", lat, lon, speed))
                add(key, reports[-1])
                levels.append(_level(typecode, scheme is SURFACE, own[2], status_of(key)))

    def settle(self, end: int) -> pa.Table:
        count = bisect_left(self._reports, end, key=attrgetter("index"))
        reports, levels = self._reports[:count], self._levels[:count]
        del self._reports[:count], self._levels[:count]
        places = [report.place or _NOWHERE for report in reports]
        columns = {
            ROW: pa.array([report.index for report in reports], pa.int64()),
            "latitude": pa.array([place[0] for place in places], pa.float64()),
            "longitude": pa.array([place[1] for place in places], pa.float64()),
            "nic": pa.array([each[0] for each in levels], pa.int64()),
            "containment_radius_m": pa.array([each[1] for each in levels], pa.float64()),
        }
        return pa.table(columns)


def _listed(column: pa.Array) -> list[Any]:
    """`to_pylist`, without making an Arrow scalar of each value."""
    if column.null_count == len(column):
        return [None] * len(column)
    if pa.types.is_string(column.type) or not column.null_count:
        found: list[Any] = column.to_numpy(zero_copy_only=False).tolist()
        return found
    values = column.fill_null(0).to_numpy().astype(object)
    values[np.asarray(column.is_null())] = None
    found = values.tolist()
    return found
