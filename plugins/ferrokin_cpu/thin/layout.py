"""The arrays that the kernels share.

φ is stored by cell, on the block and its halo, which wraps round as the grid does. Along an axis that is not cut there
is no halo. The pairs are listed afresh at each step, in the order of memory, from the cells that are flagged. Each
thread writes its own stretch of the list.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray, uint64

from ferrokin.interfaces import Block, Medium, WallRules
from ferrokin.interfaces.geometry import folded
from ferrokin_cpu.compiler import inline
from ferrokin_cpu.lanes import SHORT
from ferrokin_cpu.thin.bits import FLAGS_AT_ONCE
from ferrokin_numpy.parts import INERT, TUNED, inert_marks, line_reach, memory_columns

PSI, THIRD, WEIGHT, WEIGHTED_SHAPE, BULK, BEND, LISTED, STEEP = range(SHORT)
"""Columns of `Pairs.record`: Ψ, 1 − s, W, Wρ, F*, |∇Ψ| × bend, 1 and |∇Ψ|²."""
PURE_RECORDS = 4
"""The first rows of `Pairs.record` stand for cells of another variant, of the pair's first, and of its second."""
HAS_FIRST, HAS_SECOND, AT_JUNCTION, OWNED, NEEDED, ADMITTED, SERVES = 1, 2, 4, 8, 16, 32, 64
"""Bits of `Pairs.state`. A pair is needed if its speed counts in the block.
It is admitted if both its variants are present, or pass the gate. It serves other cells if it is at the middle of a
whole wall, away from junctions.
"""
BOTH = HAS_FIRST | HAS_SECOND
FORCE, FAR_FORCE, KEPT, GAIN, FIRMNESS, LONE, CORNER = range(7)
"""Columns of `Pairs.terms`: f, the far end of its secant, θ ρ̄, the factors on V, on V_near and on B V′, and the share
of |V| that rounds a corner.
"""


class Box(NamedTuple):
    """The block with its halo. A 2D grid has a third axis of one cell."""

    phi: ndarray  # (cells, variants), with room after it for a short vector
    shape: ndarray
    offset: ndarray  # (3, longest side + 2 pad): what the index i − pad along an axis adds to a cell, folded back
    depth: ndarray  # (3, longest side): how far an index lies outside the block. The third axis is never cut
    flagged: ndarray  # (cells, and room for `flag_bits`): 1 wherever two variants may be near
    place: ndarray  # (cells,): the cell's first row in the list, or else −1 less its one variant
    memory: ndarray  # (cells, columns): the remembered speeds, as in `ferrokin_numpy.thin.memory`
    marks: ndarray  # (cells,): as `inert_marks` gives them, or empty if no cell is inert
    pad: int
    ndim: int


class Pairs(NamedTuple):
    """One row for each pair of candidates. A cell's rows are adjacent."""

    cell: ndarray
    indices: ndarray  # (rows, 3): of the cell along each axis, plus `Box.pad`
    variants: ndarray  # (rows, 4): first, second, 0 and the row itself, as `advance_many` takes them
    key: ndarray  # one number for the two variants, and in its lowest bit whether the cell has further rows
    state: ndarray
    record: ndarray  # (rows, 8): what other pairs' lines read, in one cache line
    slope: ndarray
    normal: ndarray  # (3, rows)
    distance: ndarray
    line: ndarray  # the line that serves the row. Each thread numbers its lines from its first row
    origin: ndarray  # by line: the row from which it is followed
    terms: ndarray  # (rows, 8), by line: what it found
    near: ndarray  # (rows, 2 × ndim): the face neighbours, and from step 2 the first row of each, or else this row
    order: ndarray  # the thread's rows, sorted by group
    slot: ndarray  # the row's place in `order`
    force: ndarray  # (2, rows), by slot: f, and the far end of the secant. In a damped step, f′ replaces f
    speed: ndarray  # (2, rows), by slot: V at those. In a damped step, V and then V(f)
    remembered: ndarray  # by slot: P, in a damped step
    steepness: ndarray  # by slot: V′
    keeping: ndarray  # ρ
    fastest: ndarray  # (2, rows): V_near, as it spreads
    last_speed: ndarray  # V at the last evaluation
    rate: ndarray  # gain × V + M (ρ − θ ρ̄) + corner × |V|. It overwrites `keeping`


class Rules(NamedTuple):
    """`WallRules`, as the kernels read it."""

    pair_group: ndarray
    bucket: ndarray  # by pair: the key by which rows are sorted. It rises with the group
    barrier: ndarray  # by pair
    gradient: ndarray
    width: ndarray  # by pair, in cells
    anisotropy: ndarray  # by pair
    yields: ndarray
    damping: ndarray  # by group: c
    group_barrier: ndarray
    group_buckets: ndarray  # by group: how many buckets it and the groups before it have
    spacing: float
    triple: float
    gate: float
    variational: bool
    guin: bool
    speed_share: float
    needs_speed: int  # the bits of a state without which a pair needs none


class Stretch(NamedTuple):
    """One thread's own arrays. They are padded, so that no two threads share a cache line."""

    span: ndarray  # where its cells start and stop, and its room for rows
    exchange_work: ndarray  # (3, variants)
    candidates: ndarray
    scratch: ndarray  # for the local pass
    bucket_ends: ndarray
    group_slots: ndarray  # (groups + 1,): where each group's slots start, and where the last one's stop


def halo_width(rules: WallRules, spacing: float) -> int:
    """A cell needs the speeds near it, they need their lines, and those need the face neighbours of their cells.

    A line that is shared starts from a cell that is half a cell off the middle, and whose own middle may lie further.
    """
    detour = math.ceil(0.5 + math.sqrt(3) / 2 + TUNED.middle_slack)
    return TUNED.near_steps + line_reach(rules, spacing) + detour + 1


def new_box(block: Block, halos: tuple[int, ...], medium: Medium, pad: int) -> Box:
    """For a block with so many more cells at both ends of each axis."""
    shape, periodic, variants = block.shape, (*block.grid.periodic, True), len(medium.variants)
    sides = np.ones(3, np.int64)
    sides[: len(shape)] = np.add(shape, 2 * np.array(halos))
    strides = np.array([sides[1] * sides[2], sides[2], 1])
    padded = np.arange(-pad, sides.max() + pad)
    offset = np.array([folded(padded, sides[axis], periodic[axis]) * strides[axis] for axis in range(3)])
    depth = np.zeros((3, sides.max()), np.int64)
    index = np.arange(sides.max())
    for axis, (cells, halo) in enumerate(zip(shape, halos, strict=True)):
        depth[axis] = np.maximum(np.maximum(halo - index, index - (halo + cells - 1)), 0)
    # Seen from above, a box has no neighbours along z.
    ndim = 2 + int(sides[2] > 1)
    size = int(sides.prod())
    flagged = np.zeros(size + FLAGS_AT_ONCE, np.uint8)
    flagged[:size] = 1
    phi = np.zeros(size * variants + SHORT)[:-SHORT].reshape(size, variants)
    memory = np.zeros((size, memory_columns(variants)))
    marks = np.zeros(0, np.uint8)
    inert = medium.inert_cells(block.widened(halos))
    if inert is not None:
        marks = inert_marks(inert, block.grid.periodic, pad)
    return Box(phi, sides, offset, depth, flagged, np.full(size, -1, np.int32), memory, marks, pad, ndim)


def _cache_lines(rows: int) -> ndarray:
    spare = np.zeros(SHORT * (rows + 1))
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + SHORT * rows].reshape(rows, SHORT)


def new_pairs(rows: int, ndim: int) -> Pairs:
    """Memory that is never written costs nothing."""
    # An odd number of cache lines, so that the arrays' rows do not fight for the same places in the cache.
    rows = (-(-rows // SHORT) | 1) * SHORT
    record = _cache_lines(rows)
    record[0, THIRD], record[1, PSI], record[2, PSI] = 1.0, 1.0, -1.0
    keeping = np.empty(rows)
    return Pairs(
        cell=np.empty(rows, np.int64),
        indices=np.empty((rows, 3), np.int32),
        variants=np.empty((rows, 4), np.int32),
        key=np.zeros(rows, np.uint32),
        state=np.empty(rows, np.uint8),
        record=record,
        slope=np.empty(rows),
        normal=np.zeros((3, rows)),
        distance=np.empty(rows),
        line=np.empty(rows, np.int32),
        origin=np.empty(rows, np.int32),
        terms=_cache_lines(rows),
        near=np.empty((rows, 2 * ndim), np.uint32),
        order=np.empty(rows, np.int32),
        slot=np.empty(rows, np.int32),
        force=np.empty((2, rows)),
        speed=np.empty((2, rows)),
        remembered=np.zeros(rows),
        steepness=np.empty(rows),
        keeping=keeping,
        fastest=np.empty((2, rows)),
        last_speed=np.zeros(rows),
        rate=keeping,
    )


def new_stretch(box: Box, rules: Rules, scratch: tuple[int, int]) -> Stretch:
    """`scratch` is the shape that the local pass needs."""
    variants, groups = box.phi.shape[1], len(rules.damping)
    return Stretch(
        span=np.zeros(4, np.int64),
        exchange_work=np.zeros((24, variants))[:3],
        candidates=np.zeros(variants + 2 * SHORT, np.int64),
        scratch=_cache_lines(math.prod(scratch) // SHORT),
        bucket_ends=np.zeros(2 * rules.bucket.max() + 2 * SHORT, np.int64),
        group_slots=np.zeros(groups + 1, np.int64),
    )


def new_rules(rules: WallRules, spacing: float, solved: bool) -> Rules:
    """If fields are `solved`, the rows of a group are sorted further, by their two variants."""
    assert rules.obstacle is not None
    bucket = rules.pair_group
    if solved:
        number = np.arange(bucket.size).reshape(bucket.shape)
        bucket = np.argsort(np.argsort(bucket * bucket.size + number, axis=None)).reshape(bucket.shape)
    return Rules(
        np.ascontiguousarray(rules.pair_group, np.int64),
        np.ascontiguousarray(bucket, np.int64),
        rules.barrier,
        rules.gradient,
        np.array([group.shape.width / spacing for group in rules.groups])[rules.pair_group],
        np.minimum([group.anisotropy for group in rules.groups], TUNED.most_anisotropy)[rules.pair_group],
        rules.yields,
        np.zeros(len(rules.groups)),
        np.array([group.shape.barrier for group in rules.groups], float),
        np.array([bucket[rules.pair_group <= group].max(initial=-1) + 1 for group in range(len(rules.groups))], int),
        float(spacing),
        float(rules.obstacle.triple),
        rules.gate(spacing),
        bool(rules.obstacle.variational),
        rules.numerics.prefactor == "guin",
        TUNED.speed_share if solved else TUNED.uniform_speed_share,
        # One that fails the gate exchanges nothing, but `Forces.speed_after` counts it.
        0 if any(group.local for group in rules.groups) else ADMITTED,
    )


@inline
def is_inert(box: Box, cell: int) -> bool:
    return len(box.marks) > 0 and box.marks[uint64(cell)] == INERT


@inline
def across(box: Box, cell: int, axis: int, index: int, side: int) -> uint64:
    """The face neighbour of a cell whose index along this axis, plus `Box.pad`, is `index`."""
    return uint64(cell - box.offset[axis, uint64(index)] + box.offset[axis, uint64(index + side)])


@inline
def beside(box: Box, cell: int, axis: int, index: int, side: int) -> uint64:
    """The same, or the cell itself if that neighbour is inert."""
    other = across(box, cell, axis, index, side)
    if is_inert(box, other):
        return uint64(cell)
    return other


@inline
def pair_key(first: int, second: int) -> int:
    """`Pairs.key` without its lowest bit. It holds up to 2¹⁵ variants."""
    return int((np.int64(first) << 16) + (np.int64(second) << 1))


@inline
def flag_around(box: Box, cell: int) -> None:
    """A variant has come into this cell, so it and its neighbours may now have two near."""
    box.flagged[cell] = 1
    rest = np.int64(cell)
    for axis in range(2, -1, -1):
        index = rest % box.shape[axis] + box.pad
        rest //= box.shape[axis]
        box.flagged[across(box, cell, axis, index, 1)] = 1
        box.flagged[across(box, cell, axis, index, -1)] = 1
