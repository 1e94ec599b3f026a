"""Write and read the speeds that pairs remember. `ferrokin_numpy.thin.memory` describes the table."""

import numpy as np
from numpy import uint64

from ferrokin_cpu.compiler import inline, kernel
from ferrokin_cpu.thin.layout import AT_JUNCTION, BOTH, OWNED, Box, Pairs, Rules
from ferrokin_numpy.parts import NEIGHBOUR_SHARE


@inline
def _key(box: Box, pairs: Pairs, row: uint64) -> float:
    return float(np.int64(pairs.variants[row, 0]) * box.phi.shape[1] + pairs.variants[row, 1])


@inline
def _in_cell(box: Box, pairs: Pairs, row: uint64, cell: uint64) -> tuple[bool, float]:
    if box.phi[cell, uint64(pairs.variants[row, 0])] > 0 and box.phi[cell, uint64(pairs.variants[row, 1])] > 0:
        key = _key(box, pairs, row)
        for column in range(0, box.memory.shape[1], 2):
            if box.memory[cell, uint64(column)] == key:
                return True, box.memory[cell, uint64(column + 1)]
    return False, 0.0


@inline
def recall(box: Box, pairs: Pairs, row: uint64, middle: int, served: bool) -> float:
    """P. A pair that is served by the cell at its wall's middle, or is new in its own, takes that cell's."""
    if not served:
        known, speed = _in_cell(box, pairs, row, uint64(pairs.cell[row]))
        if known:
            return speed
    return _in_cell(box, pairs, row, uint64(middle))[1]


@inline
def _moved(pairs: Pairs, rules: Rules, share: float, row: uint64) -> float:
    """P, moved by this share of the way to V, or all of it if the pair was not damped."""
    slot = uint64(pairs.slot[row])
    group = rules.pair_group[uint64(pairs.variants[row, 0]), uint64(pairs.variants[row, 1])]
    if rules.damping[uint64(group)] > 0:
        return float(pairs.remembered[slot] + share * (pairs.speed[0, slot] - pairs.remembered[slot]))
    return float(pairs.speed[0, slot])


@inline
def _blended(pairs: Pairs, rules: Rules, share: float, row: uint64) -> float:
    """That speed, blended with those of the plain cells beside it. A missing neighbour is the row itself."""
    own = total = _moved(pairs, rules, share, row)
    if pairs.state[row] & AT_JUNCTION:
        return own
    for side in range(pairs.near.shape[1]):
        other = uint64(pairs.near[row, uint64(side)])
        if pairs.state[other] & (BOTH | AT_JUNCTION) == BOTH:
            total += (_moved(pairs, rules, share, other) - own) * NEIGHBOUR_SHARE
    return total


@kernel
def write_memory(box: Box, pairs: Pairs, rules: Rules, share: float, start: int, stop: int) -> None:
    """Replace what the cells of these rows remember."""
    column = 0
    for number in range(start, stop):
        row = uint64(number)
        if not pairs.state[row] & OWNED:
            continue
        cell = uint64(pairs.cell[row])
        if number == start or pairs.cell[uint64(number - 1)] != pairs.cell[row]:
            column = 0
            for place in range(box.memory.shape[1]):
                box.memory[cell, uint64(place)] = 0.0
        if pairs.state[row] & BOTH == BOTH and column < box.memory.shape[1]:
            speed = _blended(pairs, rules, share, row)
            box.memory[cell, uint64(column)], box.memory[cell, uint64(column + 1)] = _key(box, pairs, row), speed
            column += 2
