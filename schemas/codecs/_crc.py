"""Cyclic redundancy checks, in a form that the fast paths can unroll."""

from __future__ import annotations

import binascii
from functools import cached_property

_CCITT = (16, 0x1021)


class Crc:
    """A CRC of 8 bits or more, most significant bit first. `polynomial` omits its top bit."""

    def __init__(
        self, width: int, polynomial: int, *, start: int = 0, final: int = 0, clause: str = ""
    ) -> None:
        if width < 8 or polynomial >> width:
            raise ValueError("a CRC needs 8 bits or more, and a polynomial without its top bit")
        self.width, self.clause = width, clause
        self._polynomial, self._start, self._final = polynomial, start, final
        self._mask = (1 << width) - 1
        self._by_distance: list[list[int]] = []

    @cached_property
    def _table(self) -> list[int]:
        table = [0]
        entry = self._polynomial
        for _ in range(8):
            table += [entry ^ earlier for earlier in table]
            entry = (entry << 1 & self._mask) ^ (self._polynomial * (entry >> self.width - 1))
        return table

    def __call__(self, data: bytes) -> int:
        if (self.width, self._polynomial) == _CCITT:
            return binascii.crc_hqx(data, self._start) ^ self._final
        table, shift, mask, state = self._table, self.width - 8, self._mask, self._start
        for byte in data:
            state = (state << 8 & mask) ^ table[state >> shift ^ byte]
        return state ^ self._final

    def coding(self) -> str:
        """The parameters, in a phrase for the manual."""
        named = {"polynomial": self._polynomial, "start": self._start, "final XOR": self._final}
        given = ", ".join(f"{name} 0x{value:X}" for name, value in named.items() if value)
        return f"CRC-{self.width} ({given})"

    def tables(self, size: int) -> list[list[int]]:
        """A table for each of `size` bytes; the XOR of the bytes' entries is the CRC."""
        table, shift, mask = self._table, self.width - 8, self._mask
        known = list(self._by_distance) or [table]
        while len(known) < size:
            known.append([(state << 8 & mask) ^ table[state >> shift] for state in known[-1]])
        self._by_distance = known
        first, *others = reversed(known[:size])
        constant = self(bytes(size))
        return [[entry ^ constant for entry in first], *others]
