"""The compiled sifter of empirical mode decomposition.

PyEMD is too slow for live use (`benchmarks/kernels.py`). This follows the rules of its defaults: cubic envelopes,
two extrema of each kind mirrored at each end, and an energy-ratio stop. Its thresholds in absolute units are left
out, so that the result is proportional to the gain.

Indices in the hot loops are unsigned, which spares Numba's test for a negative index.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import uint64, void
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic
from numpy.typing import NDArray

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel
from eegwatch.dsp.vectors import BLOCK, Vectors

IntArray = NDArray[np.int64]

_MAX_SIFTS = 999
_ENERGY_RATIO = 0.2
_MIN_TURNS = 3
_MIRRORED_TURNS = 4
# A residue whose range is less than this share of the signal's largest value is rounding error.
_NEGLIGIBLE = 1e-12
# The columns of a knot: its place and the cubic that starts there.
_PLACE, _VALUE, _SLOPE, _SQUARE, _CUBE = range(5)


@kernel
def _find_turns(x: FloatArray, lock: IntArray) -> tuple[int, int]:
    """Fill `lock` with the alternating maxima and minima; return their number and that of the zero crossings."""
    n_crossings, n_ties, n_turns = np.int64(x[0] == 0), 0, 0
    for i in range(len(x) - 1):
        here, after = x[uint64(i)], x[uint64(i + 1)]
        n_crossings += (here * after < 0) | ((after == 0) & (here != 0))
        n_ties += here == after
    if n_ties == 0:
        # The turns are gathered as the bits of a word, which takes vector instructions and no branch.
        for first in range(1, len(x) - 1, 64):
            turns = uint64(0)
            for bit in range(min(64, len(x) - 1 - first)):
                before, here, after = x[uint64(first + bit - 1)], x[uint64(first + bit)], x[uint64(first + bit + 1)]
                turns |= uint64((here > before) != (after > here)) << uint64(bit)
            while turns:
                lock[uint64(n_turns)] = first + np.int64(trailing_zeros(turns))
                n_turns, turns = n_turns + 1, turns & (turns - uint64(1))
    else:
        level_from, last_step = 0, 0.0
        for i in range(len(x) - 1):
            step = x[i + 1] - x[i]
            if step != 0:
                lock[n_turns] = np.rint((level_from + i) / 2)
                n_turns += last_step * step < 0
                level_from, last_step = i + 1, step
    return n_turns, int(n_crossings)


@kernel
def _choose_mirror(x: FloatArray, lock: IntArray, n_turns: int, outer: int, inward: int, end: int) -> tuple[int, int]:
    """Where to reflect at one end, and the rank from that end of the first turn reflected; -1 is the end sample."""
    first, second = lock[outer], lock[outer + inward]
    if (x[end] - x[second]) * (x[first] - x[second]) <= 0:
        return end, -1
    last_but_one = lock[outer + inward * (min(_MIRRORED_TURNS, n_turns - 1) - 1)]
    if inward * (2 * first - last_but_one - end) > 0:  # Reflection in the first turn would not reach the end.
        return end, 0
    return first, 1


@kernel
def _place_knots(x: FloatArray, lock: IntArray, n_turns: int, side: int, knots: FloatArray) -> int:
    """Fill in the places and values of every other turn from number `side`, mirrored at both ends; return how many."""
    n_knots = 0
    for end, outer, inward in ((0, 0, 1), (len(x) - 1, n_turns - 1, -1)):
        mirror, first_rank = _choose_mirror(x, lock, n_turns, outer, inward, end)
        for step in range(_MIRRORED_TURNS):
            rank = first_rank + (_MIRRORED_TURNS - 1 - step if end == 0 else step)
            turn = outer + inward * rank
            if rank < n_turns and turn & 1 == side:
                source = end if rank < 0 else lock[turn]
                knots[n_knots, _PLACE], knots[n_knots, _VALUE] = 2 * mirror - source, x[source]
                n_knots += 1
        if end == 0:
            for turn in range(side, n_turns, 2):
                source = lock[uint64(turn)]
                knots[uint64(n_knots), _PLACE], knots[uint64(n_knots), _VALUE] = source, x[uint64(source)]
                n_knots += 1
    return n_knots


@kernel
def _fit_spline(knots: FloatArray, n_knots: int) -> None:
    """Fill in the cubics: not-a-knot, or natural where there are only three knots."""
    last = n_knots - 1
    before = knots[1, _PLACE] - knots[0, _PLACE]
    chord = knots[0, _SLOPE] = (knots[1, _VALUE] - knots[0, _VALUE]) / before
    factor = solved = 0.0
    # The forward sweep of a tridiagonal solve for the squares' coefficients, using the unfilled columns as scratch.
    for index in range(1, last):
        k, following = uint64(index), uint64(index + 1)
        after = knots[following, _PLACE] - knots[k, _PLACE]
        next_chord = (knots[following, _VALUE] - knots[k, _VALUE]) / after
        lower, diagonal, upper = before, 2 * (before + after), after
        if index == 1 and last > 2:
            diagonal, upper = diagonal + before + before * before / after, after - before * before / after
        elif index == last - 1 and last > 2:
            diagonal, lower = diagonal + after + after * after / before, before - after * after / before
        pivot = diagonal - lower * factor
        factor, solved = upper / pivot, (3 * (next_chord - chord) - lower * solved) / pivot
        knots[k, _SLOPE], knots[k, _SQUARE], knots[k, _CUBE] = next_chord, solved, factor
        before, chord = after, next_chord
    for index in range(last - 2, 0, -1):
        solved = knots[uint64(index), _SQUARE] - knots[uint64(index), _CUBE] * solved
        knots[uint64(index), _SQUARE] = solved
    for edge, near, far in ((0, 1, 2), (last, last - 1, last - 2)):
        reach = (knots[edge, _PLACE] - knots[near, _PLACE]) / (knots[near, _PLACE] - knots[far, _PLACE])
        extended = knots[near, _SQUARE] + reach * (knots[near, _SQUARE] - knots[far, _SQUARE])
        knots[edge, _SQUARE] = extended if last > 2 else 0.0
    for index in range(last):
        k, following = uint64(index), uint64(index + 1)
        third = (knots[following, _PLACE] - knots[k, _PLACE]) * (1 / 3)
        knots[k, _CUBE] = (knots[following, _SQUARE] - knots[k, _SQUARE]) / (9 * third)
        knots[k, _SLOPE] -= third * (2 * knots[k, _SQUARE] + knots[following, _SQUARE])


@intrinsic  # type: ignore[untyped-decorator]
def _draw_block(_typing: Any, curve: Any, start: Any, offset: Any, cubic: Any) -> Any:
    """Set `BLOCK` samples from `curve[start]` to a cubic at `offset`, `offset + 1` and so on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vectors, (_, start, offset, cubic) = Vectors(context, builder, signature, arguments), arguments
        steps = ir.VectorType(offset.type, BLOCK)([float(step) for step in range(BLOCK)])
        offsets = builder.fadd(vectors.repeated(offset), steps)
        values, *lower = (vectors.repeated(builder.extract_value(cubic, power)) for power in (3, 2, 1, 0))
        for coefficient in lower:
            values = vectors.multiply_add(values, offsets, coefficient)
        vectors.store(values, vectors.element(0, start))

    return void(curve, start, offset, cubic), generate


@kernel
def _draw_spline(knots: FloatArray, n_knots: int, n_samples: int, curve: FloatArray) -> None:
    """Fill `curve` with the spline at each sample. A piece's last block runs over, and the next piece replaces that."""
    start = 0
    for index in range(n_knots - 1):
        k = uint64(index)
        stop = n_samples if index == n_knots - 2 else min(n_samples, max(0, int(knots[uint64(index + 1), _PLACE])))
        cubic = knots[k, _VALUE], knots[k, _SLOPE], knots[k, _SQUARE], knots[k, _CUBE]
        place = knots[k, _PLACE]
        while start < stop:
            _draw_block(curve, start, start - place, cubic)
            start += BLOCK
        start = stop


@kernel
def _sift(mode: FloatArray, envelopes: FloatArray, knots: FloatArray, lock: IntArray) -> bool:
    """Sift in place until `mode` is an IMF. False if it has too few turns to be one."""
    n_turns, n_crossings = _find_turns(mode, lock)
    for _ in range(_MAX_SIFTS):
        if n_turns < _MIN_TURNS:
            return False
        n_wrong_side = 0
        for side in range(2):
            n_knots = _place_knots(mode, lock, n_turns, side, knots)
            outward = mode[lock[side]] - mode[lock[1 - side]]
            for k in range(n_knots):
                n_wrong_side += knots[uint64(k), _VALUE] * outward < 0
            _fit_spline(knots, n_knots)
            _draw_spline(knots, n_knots, len(mode), envelopes[side])
        energy = removed_energy = 0.0
        for i in range(len(mode)):
            mean = 0.5 * (envelopes[0, i] + envelopes[1, i])
            energy += mode[i] * mode[i]
            removed_energy += mean * mean
            mode[i] -= mean
        n_turns, n_crossings = _find_turns(mode, lock)
        if n_wrong_side == 0 and removed_energy < _ENERGY_RATIO * energy and abs(n_turns - n_crossings) <= 1:
            break
    return n_turns >= _MIN_TURNS


@kernel
def _unit_scale(x: FloatArray) -> float:
    """A power of two near the largest magnitude, so that scaling is exact; NaN unless every value is finite."""
    largest = check = 0.0
    for i in range(len(x)):
        largest = max(largest, abs(x[i]))
        check += x[i] * 0.0
    return math.ldexp(1.0, max(math.frexp(largest)[1] - 1, -1022)) + check


@kernel
def _is_negligible(residue: FloatArray) -> bool:
    n_apart = 0
    for i in range(len(residue)):
        n_apart += abs(residue[i] - residue[0]) > _NEGLIGIBLE
    return n_apart == 0


@kernel
def sift_rows(rows: FloatArray, imfs: FloatArray, counts: IntArray) -> None:
    """Fill `imfs` (rows, modes, samples) and `counts`. Modes that a row lacks are 0, or NaN if it is not finite."""
    n_samples = rows.shape[1]
    residue, mode, envelopes = np.empty(n_samples), np.empty(n_samples), np.empty((2, n_samples + BLOCK))
    knots = np.empty((n_samples // 2 + 2 * _MIRRORED_TURNS, 5))
    lock = np.empty(n_samples, np.int64)
    for row in range(len(rows)):
        scale = _unit_scale(rows[row])
        for i in range(n_samples):
            residue[i] = rows[row, i] / scale
        found, counts[row] = scale > 0 and n_samples >= _MIN_TURNS + 2, 0
        for number in range(imfs.shape[1]):
            for i in range(n_samples):
                mode[i] = residue[i]
            found = found and not _is_negligible(residue) and _sift(mode, envelopes, knots, lock)
            counts[row] += found
            for i in range(n_samples):
                imfs[row, number, i] = (mode[i] if found else 0.0) * scale
                residue[i] -= mode[i]
