"""Discrete distributions of loss, one for each flood, and their exact sums.

Only positive losses are kept; the rest of the probability is no loss. Atoms that fall in one bin merge at their
centre of mass, so every operation keeps the mean. Bins are even in the square root of the row's largest loss.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, offsets
from leveerisk.engine.compiling import kernel


class Atoms(NamedTuple):
    """Row r holds `value[start[r]:start[r + 1]]`, rising once it has been binned."""

    start: Array
    value: Array
    chance: Array

    @property
    def rows(self) -> int:
        return len(self.start) - 1

    def row_of_atom(self) -> Array:
        return np.repeat(np.arange(self.rows), np.diff(self.start))

    def means(self) -> Array:
        return np.bincount(self.row_of_atom(), self.value * self.chance, self.rows)

    def part(self, first: int, last: int) -> "Atoms":
        a, b = self.start[first], self.start[last]
        return Atoms(self.start[first : last + 1] - a, self.value[a:b], self.chance[a:b])


def from_dense(value: Array, chance: Array) -> Atoms:
    """Atoms from `value[row, outcome]` and its chance."""
    return Atoms(np.arange(len(value) + 1) * value.shape[1], value.ravel().copy(), chance.ravel().copy())


def stack(parts: list[Atoms]) -> Atoms:
    """The rows of each in turn."""
    if len(parts) == 1:
        return parts[0]
    return Atoms(
        offsets(np.concatenate([np.diff(part.start) for part in parts])),
        np.concatenate([part.value for part in parts]),
        np.concatenate([part.chance for part in parts]),
    )


@kernel
def _empty_bins(scratch: Array, out: Array, at: int) -> int:
    for b in range(len(scratch)):
        if scratch[b, 1] > 0:
            if scratch[b, 1] > 1e-200:
                out[0, at] = scratch[b, 0] / scratch[b, 1]
                out[1, at] = scratch[b, 1]
                at += 1
            scratch[b, 0] = scratch[b, 1] = 0.0
    return at


@kernel
def bin_row(value: Array, chance: Array, first: int, last: int, scratch: Array, out: Array, at: int) -> int:
    """Bin atoms first to last into `out[:, at:]`, and return where they end. `scratch[bin, 2]` is left zero."""
    top = 0.0
    for i in range(first, last):
        if chance[i] > 0 and value[i] > top:
            top = value[i]
    if top == 0:
        return at
    scale = (len(scratch) - 1e-6) / np.sqrt(top)
    for i in range(first, last):
        if chance[i] > 0 and value[i] > 0:
            b = np.uintp(np.sqrt(value[i]) * scale)
            scratch[b, 0] += chance[i] * value[i]
            scratch[b, 1] += chance[i]
    return _empty_bins(scratch, out, at)


@kernel
def _bin(start: Array, value: Array, chance: Array, bins: int) -> tuple[Array, Array]:
    ends = np.zeros(len(start), np.int64)
    out, scratch = np.empty((2, min(len(value), bins * len(start)))), np.zeros((bins, 2))
    for row in range(len(start) - 1):
        ends[row + 1] = bin_row(value, chance, start[row], start[row + 1], scratch, out, ends[row])
    return ends, out


def packed(start: Array, out: Array) -> Atoms:
    """Atoms from a kernel's output, without its spare room."""
    return Atoms(start, out[0, : start[-1]].copy(), out[1, : start[-1]].copy())


def binned(atoms: Atoms, bins: int) -> Atoms:
    return packed(*_bin(*atoms, bins))


@kernel
def _add(
    a_start: Array,
    a_value: Array,
    a_chance: Array,
    a_row: Array,
    b_start: Array,
    b_value: Array,
    b_chance: Array,
    b_row: Array,
    bins: int,
) -> tuple[Array, Array]:
    room = 0
    for row in range(len(a_row)):
        room += min(
            (a_start[a_row[row] + 1] - a_start[a_row[row]] + 1) * (b_start[b_row[row] + 1] - b_start[b_row[row]] + 1),
            bins,
        )
    ends, out, scratch = np.zeros(len(a_row) + 1, np.int64), np.empty((2, room)), np.zeros((bins, 2))
    for row in range(len(a_row)):
        a, a_end, b, b_end = a_start[a_row[row]], a_start[a_row[row] + 1], b_start[b_row[row]], b_start[b_row[row] + 1]
        top = (a_value[a_end - 1] if a_end > a else 0.0) + (b_value[b_end - 1] if b_end > b else 0.0)
        scale, a_none, b_none = (bins - 1e-6) / np.sqrt(top), 1.0, 1.0
        for i in range(a, a_end):
            a_none -= a_chance[i]
        for j in range(b, b_end):
            b_none -= b_chance[j]
        for i in range(a - 1, a_end):  # the index before the first stands for no loss
            x, p = (a_value[i], a_chance[i]) if i >= a else (0.0, a_none if a_none > 1e-13 else 0.0)
            if i >= a and b_none > 1e-13:
                k = np.uintp(np.sqrt(x) * scale)
                scratch[k, 0] += p * b_none * x
                scratch[k, 1] += p * b_none
            for j in range(np.uintp(b), np.uintp(b_end)):
                k = np.uintp(np.sqrt(x + b_value[j]) * scale)
                scratch[k, 0] += p * b_chance[j] * (x + b_value[j])
                scratch[k, 1] += p * b_chance[j]
        ends[row + 1] = _empty_bins(scratch, out, ends[row])
    return ends, out


def add(a: Atoms, b: Atoms, bins: int, rows: tuple[Array, Array] | None = None, pairs: int = 2**25) -> Atoms:
    """The sums of independent binned losses, row by row or for the given pairs of rows.

    Where that would take more than `pairs` pairs of atoms, the two are first binned more coarsely.
    """
    a_row, b_row = rows or (np.arange(a.rows), np.arange(b.rows))
    if np.diff(a.start)[a_row] @ np.diff(b.start)[b_row] > pairs:
        coarse = max(int(np.sqrt(pairs / len(a_row))), 16)
        a, b = binned(a, coarse), binned(b, coarse)
    return packed(*_add(*a, a_row, *b, b_row, bins))


def resolution(floods: int, continuous: bool) -> int:
    """Bins for each flood. Few are needed where many floods sample a smooth load; a short list of storms gets many."""
    return 64 if continuous else int(np.clip(2**20 // floods, 256, 2**16))
