"""Feeds the tracker from blocks of columns."""

from __future__ import annotations

from bisect import bisect_left
from itertools import chain
from operator import attrgetter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from geobits.protocols._common.batches import ROW
from geobits.protocols.adsb._linking import SCHEMES, STATUS_KEYS, Supplements, is_known_fault, level
from geobits.protocols.adsb._tracker import HELD_FRAMES, Position, Report, Tracker
from geobits.schemas.codecs.cpr import SURFACE
from geobits.schemas.core._arrow import Array, nullable
from geobits.schemas.core._lookups import distinct

_NUMBERS = ("typecode", "cpr_lat", "cpr_lon", *STATUS_KEYS)
_OTHERS = ("timestamp", "ground_speed_kt", "altitude_ft", "message", "cpr_format")
_KEY = ("address", "address_type")
_NOWHERE = (np.nan, np.nan)
_NULL = -1
_KINDS = pa.array(SCHEMES)
_SCHEMES = np.array(list(SCHEMES.values()), object)
_BITS = 8
"""Room for one of the small numbers that are packed together, to find the different sets."""


class ColumnLinker:
    reach = HELD_FRAMES

    def __init__(self, reference: Position | None) -> None:
        self._tracker, self._supplements = Tracker(reference), Supplements()
        self._reports: list[Report] = []
        self._rows = np.zeros(0, np.int64)
        self._levels = np.zeros((0, 2))

    def clues(self, rows: pa.RecordBatch) -> pa.RecordBatch:
        telling = pc.or_(rows["cpr_lat"].is_valid(), rows["version"].is_valid())
        chosen = pc.indices_nonzero(pc.and_(telling, rows["crc_ok"]))
        found = rows.select([*_NUMBERS, *_OTHERS, *_KEY]).take(chosen)
        return found.append_column(ROW, chosen.cast(pa.int64()))

    def feed(self, clues: pa.RecordBatch, start: int) -> None:
        if not len(clues):
            return
        numbers = {name: clues[name].fill_null(_NULL).to_numpy() for name in _NUMBERS}
        typecode, lat, lon = (numbers[name] for name in _NUMBERS[:3])
        no_altitude = clues["altitude_ft"].is_null().to_numpy(False)
        placed = np.flatnonzero((lat != _NULL) & ~is_known_fault(typecode, no_altitude, lat, lon))
        schemes = _SCHEMES[pc.index_in(clues["message"], _KINDS).fill_null(0).to_numpy()[placed]]
        encoded = pc.binary_join_element_wise(
            *(clues[name] for name in _KEY), ""
        ).dictionary_encode()
        keys, targets = np.array(encoded.dictionary.to_pylist(), object), encoded.indices.to_numpy()
        rows = clues[ROW].to_numpy()[placed] + start
        reports = list(
            map(
                Report,
                rows.tolist(),
                _floats(clues["timestamp"], placed),
                schemes.tolist(),
                pc.equal(clues["cpr_format"], "odd").take(placed).to_numpy(False).tolist(),
                lat[placed].tolist(),
                lon[placed].tolist(),
                _floats(clues["ground_speed_kt"], placed),
            )
        )
        self._tracker.add(keys[targets[placed]].tolist(), reports)
        statuses = self._statuses(keys, targets, numbers)[placed]
        own = (typecode[placed], schemes == SURFACE, numbers["nic_supplement_b"][placed])
        self._reports += reports
        self._rows = np.concatenate([self._rows, rows])
        self._levels = np.concatenate([self._levels, _levels(statuses, own)])

    def _statuses(self, keys: Array, targets: Array, numbers: dict[str, Array]) -> Array:
        """For each row, its target's latest status, packed. Also learns the last of each."""
        unknown = (None,) * len(STATUS_KEYS)
        before = [self._supplements.of(key) or unknown for key in keys]
        earlier = np.array([[_NULL if v is None else v for v in status] for status in before])
        own, is_status = (
            _packed([numbers[name] for name in STATUS_KEYS]),
            numbers["version"] != _NULL,
        )
        order = np.argsort(targets, kind="stable")
        latest = order[np.maximum.accumulate(np.where(is_status[order], np.arange(len(order)), 0))]
        is_own = is_status[latest] & (targets[latest] == targets[order])
        statuses = np.empty_like(own)
        statuses[order] = np.where(is_own, own[latest], _packed(list(earlier.T))[targets[order]])
        told = np.flatnonzero(is_status)
        for target, status in dict(
            zip(targets[told].tolist(), own[told].tolist(), strict=True)
        ).items():
            self._supplements.learn(keys[target], _unpacked(status, len(STATUS_KEYS)))
        return statuses

    def settle(self, end: int) -> pa.Table:
        count = bisect_left(self._reports, end, key=attrgetter("index"))
        listed = chain.from_iterable([report.place or _NOWHERE for report in self._reports[:count]])
        places = np.fromiter(listed, np.float64, 2 * count).reshape(-1, 2)
        names = ("latitude", "longitude", "nic", "containment_radius_m")
        values = (each.copy() for each in (*places.T, *self._levels[:count].T))
        columns = {name: nullable(v, ~np.isnan(v)) for name, v in zip(names, values, strict=True)}
        table = pa.table({ROW: self._rows[:count], **columns})
        del self._reports[:count]
        self._rows, self._levels = self._rows[count:], self._levels[count:]
        return table


def _floats(column: pa.Array, rows: Array) -> list[float | None]:
    values = column.to_numpy(zero_copy_only=False)[rows]
    found = np.full(len(rows), None)
    known = ~np.isnan(values)
    found[known] = values[known]
    listed: list[float | None] = found.tolist()
    return listed


def _packed(columns: Any) -> Array:
    packed = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        packed = packed << _BITS | column - _NULL
    return packed


def _unpacked(packed: int, count: int) -> tuple[Any, ...]:
    return tuple(byte + _NULL if byte else None for byte in packed.to_bytes(count))


def _levels(statuses: Array, own: tuple[Array, ...]) -> Array:
    """NIC and radius for each row, worked out once for each different case."""
    seen, index = distinct(statuses << len(own) * _BITS | _packed(own))
    cases = (_unpacked(packed, len(STATUS_KEYS) + len(own)) for packed in seen.tolist())
    found = [
        level(typecode, surface, nic_b, tuple(status))
        for *status, typecode, surface, nic_b in cases
    ]
    levels: Array = np.array(found, np.float64).reshape(-1, 2)[index]
    return levels
