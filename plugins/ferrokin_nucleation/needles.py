"""The rule "hold": a needle of the favoured variant is held at each site while the load favours it."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ferrokin import InputError
from ferrokin.interfaces import Block, Diagnostic, Hold, Medium, State, Team, WallRules, sample_of
from ferrokin.interfaces.geometry import ellipsoid_distance
from ferrokin.loads import Drive
from ferrokin.units import Scales, quantity_text
from ferrokin_nucleation.choice import ExpectedVariants, best_variants, chosen, may_start, site_ranks
from ferrokin_nucleation.inert import Pockets, closing_planes
from ferrokin_nucleation.needle_volume import NeedleVolume
from ferrokin_nucleation.nuclei import Nuclei
from ferrokin_nucleation.sites import (
    SiteFields,
    cells_of,
    force_trace,
    grains_of,
    offsets_from,
    residents_at,
)

_MOST_FILLED = 0.15


@dataclass(frozen=True, eq=False)
class NeedleSetup:
    """The keys of `[nucleation]`, bound to a box. `sites` is (sites, axes), and `allowed` counts variants from 0.

    `biased` says that the run has a built-in field, so that the forces at the sites are not known ahead.
    """

    sites: np.ndarray
    allowed: np.ndarray
    radius: float | None
    half_length: float | None
    threshold: float
    seed: int
    scales: Scales | None
    biased: bool = False


class Needles(Nuclei):
    """Holds a needle at each site where the load favours one."""

    def __init__(self, given: NeedleSetup, block: Block, medium: Medium, rules: WallRules, drive: Drive) -> None:
        self._block, self._medium, self._rules, self._scales = block, medium, rules, given.scales
        grid, count = block.grid, len(medium.variants)
        self._width = max(group.shape.width for group in rules.groups)
        # A profile with tails reaches further than its nominal width.
        self._reach = (0.5 if rules.obstacle else 3.0) * self._width
        self._radius = given.radius or self._width
        self._half_length = given.half_length or 4 * self._radius
        self._allowed = given.allowed
        for name, size in (("radius", self._radius), ("half_length", self._half_length)):
            if size < grid.spacing:
                raise InputError("must be at least the grid's spacing.", key=("nucleation", name))
        self.sites = given.sites
        self._pockets = Pockets(grid, medium)
        self._closed = closing_planes(grid, medium)
        cells = cells_of(self.sites, grid)
        self._cells = cells
        found = grains_of(cells, grid, medium)
        grains, self._grain_of = np.unique(found, return_inverse=True)
        self._fields = SiteFields(medium, self.sites, grid)
        self._biased = given.biased
        if self._biased or sample_of(medium).site_heights:
            # Sites in one grain may feel different fields, so each has a row of its own.
            grains, self._grain_of = found, np.arange(len(found))
        self._spontaneous, self._offset = medium.spontaneous[grains], medium.offset[grains]
        # What built-in fields add to the energies of each row.
        self._added = np.zeros(self._offset.shape)
        self._axes = _polar_axes(medium)[grains]
        opposite = self._axes[0] @ self._axes[0].T < -0.999
        opposite[:, np.setdiff1d(range(count), self._allowed)] = False
        self._reverse = np.where(opposite.any(axis=1), opposite.argmax(axis=1), -1)
        self._rows = np.arange(len(grains))
        # For each site: the variant that is held there, and the one against which it is measured. −1 is none.
        self._held = np.full(len(self.sites), -1)
        self._rival = np.full(len(self.sites), -1)
        self._read_phi: Callable[[tuple[Any, ...]], np.ndarray] | None = None
        self._team = Team()
        self._volume: NeedleVolume | None = None
        self._trace = force_trace(self._spontaneous, drive)
        self._threshold = given.threshold + self._trace
        self._profiles: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]] = {}
        self._key: Hashable = None
        # The work at the last decision, and the change of it within which that decision stands.
        self._decided_at, self._slack = np.zeros(self._offset.shape), 0.0
        self._ranks = site_ranks(given.seed, len(self.sites), rules)
        self.remarks = []
        self._possible = np.isin(np.arange(count), self._allowed)
        self.variants = self._review(drive)
        self._possible = np.isin(np.arange(count), may_start(self._allowed, self.variants, rules))

    def _work(self, fields: np.ndarray) -> np.ndarray:
        """The fields' work on each variant, as (grains with a site, variants)."""
        return (self._spontaneous @ fields[..., None])[..., 0] - self._offset - self._added

    def _favoured(self, work: np.ndarray) -> np.ndarray:
        """Whether each variant is among the best, in the same shape."""
        return best_variants(work, self._possible, self._trace)[0]

    def _usual_rival(self, work: np.ndarray, best: np.ndarray) -> np.ndarray:
        """For each row, what the favoured variant is measured against where it has replaced no other."""
        return np.where(self._reverse[best] < 0, work.argmin(axis=1), self._reverse[best])

    def begin(self, state: State) -> None:
        self._block, self._read_phi, self._team = state.block, state.phi, state.team
        self._volume = NeedleVolume(state.phi, state.team)

    def react(self, state: State) -> None:
        if self._biased:
            self._added = state.added_energies(self._cells)
        work = self._work(self._fields.at(state.load, state.domain_fields()))
        if np.abs(work - self._decided_at).max() < self._slack:
            return
        key = self._decide(work)
        if key != self._key:
            self._key, self.held = key, self.hold(key)

    def key(self, load: np.ndarray, mean: np.ndarray) -> Hashable:
        """The variant held at each site, or −1. A needle keeps its rival for as long as it is held."""
        return self._decide(self._work(self._fields.at(load, mean)))

    def _decide(self, work: np.ndarray) -> Hashable:
        favoured = self._favoured(work)
        grain = self._grain_of
        # A needle that is held keeps its variant through a tie.
        is_held = self._held[:, None] == np.arange(work.shape[1])
        best = chosen(favoured[grain], np.where(is_held, 1.0, self._ranks))
        most = work[grain, best] - work.min(axis=1)[grain]

        def passes() -> np.ndarray:
            return work[grain, best] - work[grain, self._rival] > self._threshold

        # φ is read only where the answer depends on it, because on a GPU or under MPI that takes a message.
        undecided = np.flatnonzero((most > self._threshold) & ~((self._held == best) & passes()))
        if undecided.size:
            rival = self._rival[undecided]
            if self._read_phi is not None:
                residents = residents_at(self._cells[undecided], self._block, self._read_phi, self._team)
                rival = np.where(residents == best[undecided], rival, residents)
            unknown = (rival < 0) | (rival == best[undecided])
            self._rival[undecided] = np.where(
                unknown, self._usual_rival(work[grain[undecided]], best[undecided]), rival
            )
        self._held = np.where(passes(), best, -1)
        self._decided_at, self._slack = work, self._least_change(work[grain])
        return self._held_key()

    def _least_change(self, work: np.ndarray) -> float:
        """How far the work at the sites, (sites, variants), must change before any needle can come or go."""
        margins = self._threshold - np.ptp(work, axis=1)
        for site in np.flatnonzero(self._held >= 0).tolist():
            own, held = work[site], self._held[site]
            others = self._possible & (np.arange(len(own)) != held)
            margins[site] = own[held] - max(own[self._rival[site]] + self._threshold, own[others].max(initial=-np.inf))
        return float(margins.min()) / 3  # Half would do, but for round-off.

    def _held_key(self) -> Hashable:
        if self._held.max() < 0:
            return None
        return tuple(self._held.tolist())

    def save(self) -> dict[str, object]:
        assert self._volume is not None
        return {"held": self._held.tolist(), "rival": self._rival.tolist(), "volume": self._volume.state()}

    def restore(self, state: State, saved: Mapping[str, Any]) -> None:
        self.begin(state)
        assert self._volume is not None
        if "held" not in saved:
            # Format 1 kept no state, because its needles followed from the load alone.
            load = state.setup.drive.at(state.time)
            self._key = self.key(load, load)
            self.held = self.hold(self._key)
            return
        self._held, self._slack = np.array(saved["held"]), 0.0
        self._rival = np.array(saved["rival"])
        self._volume.restore(saved["volume"])
        self._key = self._held_key()
        self.held = self.hold(self._key)

    def warnings(self, state: State, ended: bool) -> list[Diagnostic]:
        assert self._volume is not None
        return self._volume.warnings(may_grow=not ended and self._held.max() >= 0)

    def hold(self, key: Hashable) -> Hold | None:
        """The needles' profiles on this block. Where they overlap, the higher one holds."""
        hold = None
        if isinstance(key, tuple):
            hold = self._floors([(site, variant) for site, variant in enumerate(key) if variant >= 0])
        if self._volume is not None:
            self._volume.note(hold)
        return hold

    def possible_hold(self, phi: np.ndarray) -> Hold | None:
        """For a stored φ of the whole grid, the needles that may be held: at each site, the variant that is there."""
        residents = phi[(slice(None), *self._cells.T)].argmax(axis=0).tolist()
        needles = [(site, variant) for site, variant in enumerate(residents) if variant in self._allowed]
        if not needles:
            return None
        return self._floors(needles)

    def _floors(self, needles: list[tuple[int, int]]) -> Hold:
        cells, floors = zip(*(self._profile(*needle) for needle in needles), strict=True)
        variant = np.repeat([variant for _, variant in needles], [len(own) for own in cells])
        cell, floor = np.concatenate(cells), np.concatenate(floors)
        order = np.lexsort((-floor, cell))
        order = order[np.diff(cell[order], prepend=-1) > 0]
        return Hold(cell[order], variant[order], floor[order])

    def _extents(self, axis: np.ndarray) -> np.ndarray:
        """How far a needle along this axis reaches along each axis of the box."""
        return np.sqrt((self._half_length * axis) ** 2 + self._radius**2 * (1 - axis**2))

    @cached_property
    def _inert(self) -> np.ndarray | None:
        """Whether each cell of the block is inert. It is first asked for once the block is known."""
        return self._medium.inert_cells(self._block)

    def _profile(self, site: int, variant: int) -> tuple[np.ndarray, np.ndarray]:
        """The cells of this block that a needle covers, as flat indices, and its φ there."""
        if (site, variant) not in self._profiles:
            block, axis = self._block, self._axes[self._grain_of[site], variant]
            offsets = offsets_from(self.sites[site], block, self._closed)
            reaches = self._extents(axis) + self._reach + self._width / 2
            near = [np.flatnonzero(np.abs(x) < reach) for x, reach in zip(offsets, reaches, strict=True)]
            index = [i.ravel() for i in np.meshgrid(*near, indexing="ij")]
            points = np.array([x[i] for x, i in zip(offsets, index, strict=True)])
            along = (axis[:, None] * points).sum(axis=0)
            across = np.sqrt(((points - axis[:, None] * along) ** 2).sum(axis=0))
            # Tips sharper than half a wall would put a kink in the profile, whose force shortens every step.
            rounding = min(self._width / 2, 0.9 * self._radius, 0.9 * self._half_length)
            core = (self._half_length - rounding, self._radius - rounding)
            distance = ellipsoid_distance(np.array([along, across]), core) + rounding
            other = self._reverse[variant] if self._reverse[variant] >= 0 else variant - 1
            floor = self._rules.profile(distance, variant, other)
            kept = floor > 1e-6
            if self._inert is not None:
                kept &= ~(self._inert[tuple(index)] | self._pockets.cut_off(self.sites[site], points.T, reaches))
            self._profiles[site, variant] = np.ravel_multi_index(tuple(index), block.shape)[kept], floor[kept]
        return self._profiles[site, variant]

    def _review(self, drive: Drive) -> list[int]:
        """Find the variants that the load will nucleate, and check their needles."""
        grid = self._block.grid
        used = np.zeros(self._axes.shape[:2], bool)
        critical = np.full(len(used), math.inf)
        free = sum(n > 1 for n in grid.shape)
        energies = np.array([group.shape.energy for group in self._rules.groups])[self._rules.pair_group]
        expected = ExpectedVariants(self._rules)
        # The load tells nothing of the forces that a built-in field will add.
        foreseen = drive.samples is not None and not self._biased
        expected_fields: Iterable[np.ndarray] = ()
        if foreseen:
            expected_fields = self._fields.expected(drive)
        for fields in expected_fields:
            work = self._work(fields)
            favoured = self._favoured(work)
            best = favoured.argmax(axis=1)
            # The variant at each site is not known yet, so take the usual rival if that serves, and else the weakest.
            rival = self._usual_rival(work, best)
            serves = work[self._rows, best] - work[self._rows, rival] > self._threshold
            rival = np.where(serves, rival, work.argmin(axis=1))
            force = work[self._rows, best] - work[self._rows, rival]
            held = force > self._threshold
            used[held] |= expected.add(favoured[held], held[held])
            radius = (free - 1) * energies[best, rival] / np.maximum(force, 1e-300)
            critical = np.where(force > self._trace, np.minimum(critical, radius), critical)
        self.remarks += expected.warnings()
        if not foreseen:
            used[:, self._allowed] = True
        elif not used.any() and not drive.condition:
            self.remarks.append(
                Diagnostic(
                    "no-nuclei",
                    "the load never holds a nucleus, because its force for one variant against another never passes "
                    "nucleation.threshold. Raise the load, or lower that threshold.",
                    "nucleation.threshold",
                )
            )
        for axis in self._axes[used]:
            needed = 2 * self._extents(axis) + self._width
            needed[list(self._closed)] = 0.0
            sides = zip(grid.shape, needed, grid.periodic, strict=True)
            if any(wraps and 1 < n < size / grid.spacing for n, size, wraps in sides):
                raise InputError(
                    f"a needle with the semi-axes {self._length(self._half_length)} and "
                    f"{self._length(self._radius)} does not fit in the box with its wall. Give a smaller half_length "
                    "and radius, or a larger grid.",
                    key="nucleation.half_length",
                )
        if free > 1 and used.any():
            self._judge_size(critical[self._grain_of], free, self._axes[used][0])
        return np.flatnonzero(used.any(axis=0)).tolist()

    def _judge_size(self, critical: np.ndarray, free: int, axis: np.ndarray) -> None:
        """Compare the radius of a disc or sphere as large as a needle with each site's critical radius."""
        size = (self._half_length * self._radius ** (free - 1)) ** (1 / free)
        grid = self._block.grid
        if free < grid.ndim and abs(axis[grid.shape.index(1)]) > 0.999:
            # The needle is cut across its length.
            size = self._radius
        small = critical[np.isfinite(critical) & (critical > size)]
        if small.size:
            self.remarks.append(
                Diagnostic(
                    "subcritical-nuclei",
                    f"the nucleus is below the critical size at {small.size} of {critical.size} sites, so it may "
                    f"never grow: it is as large as a {'sphere' if free == 3 else 'disc'} of radius "
                    f"{self._length(size)}, and the critical radius under the largest load is "
                    f"{self._length(small.min())}. Raise the load, or nucleation.radius and nucleation.half_length.",
                    "nucleation.radius",
                )
            )
        if self._medium.inert is not None:
            # Inert cells may cut off most of a needle. The run measures what is left.
            return
        box = math.prod(n * grid.spacing for n in grid.shape if n > 1)
        filled = critical.size * (4 / 3 if free == 3 else 1) * math.pi * size**free / box
        if not grid.periodic[-1] and grid.shape[-1] > 1:
            # At most a half of a needle at an electrode lies within the film.
            filled *= min(0.5, 0.75 * grid.lengths[-1] / self._half_length)
        if filled > _MOST_FILLED:
            self.remarks.append(
                Diagnostic(
                    "large-nuclei",
                    f"the nuclei alone fill up to {min(filled, 1):.0%} of the box, so they, and not the kinetic law, "
                    "do much of the switching. Use fewer or smaller nuclei, or a larger grid.",
                    "nucleation",
                )
            )

    def _length(self, value: float) -> str:
        return quantity_text(value, "length", self._scales, digits=3)


def _polar_axes(medium: Medium) -> np.ndarray:
    """Unit vectors along the variants' first vector property, as (grains, variants, axes). Along x if there is none."""
    axes = np.zeros((*medium.offset.shape, medium.ndim))
    axes[..., 0] = 1.0
    vectors = next((table for table in medium.properties.values() if table.shape == axes.shape), axes)
    size = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.divide(vectors, size, out=axes, where=size > 0)
