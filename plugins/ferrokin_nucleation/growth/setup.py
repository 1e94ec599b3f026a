"""The sites of a run with nucleation by growth, and what can be said of them before it starts."""

import math
from dataclasses import dataclass

import numpy as np

from ferrokin import Grid, InputError
from ferrokin.interfaces import Diagnostic, Medium, WallRules
from ferrokin.loads import Drive
from ferrokin.units import Scales, quantity_text
from ferrokin_nucleation.growth.charges import may_carry_charge
from ferrokin_nucleation.growth.forces import favoured, rivals_table
from ferrokin_nucleation.growth.shapes import Shapes
from ferrokin_nucleation.growth.waiting import Waiting
from ferrokin_nucleation.sites import foreseen_means

_LEAST_RADIUS = 1.0
"""In widths of the widest wall: the least radius at which the grid moves a disc or a sphere at its true speed."""
_ANISOTROPIC_RADIUS = 1.5
"""The same under a law of the normal, for which the grid rounds anything smaller as if it were a corner."""
_USUAL_RADIUS = 2.0
"""Where nothing varies in space it is better to wait: the grid errs where small domains meet, and numbers do not."""
_MOST_FILLED = 0.01
"""The share of the box that nuclei may fill as they appear, without a warning."""
_MOST_UNCHARGED = 0.05
"""The same for what charged nuclei fill before they are drawn, and so before they have fields."""


@dataclass(frozen=True, eq=False)
class GrowthSetup:
    """The keys of `[nucleation]`, bound to a box.

    Attributes:
        sites: (sites, axes).
        cells: The cell of each, likewise.
        grains: (sites,).
        allowed: The variants that may nucleate, counted from 0.
        trace: A force below this is round-off.
        threshold: The force that a site needs, which is at least `trace`.
    """

    sites: np.ndarray
    cells: np.ndarray
    grains: np.ndarray
    allowed: np.ndarray
    radius: float
    trace: float
    threshold: float
    waiting: Waiting | None
    seed: int
    scales: Scales | None

    def length(self, value: float) -> str:
        return quantity_text(value, "length", self.scales, digits=3)


@dataclass(frozen=True)
class HandOver:
    """The sizes at which a nucleus is handed to the grid.

    Attributes:
        radius: The mean radius at which it is drawn.
        least: The grid cannot be trusted with a smaller radius.
        most: A nucleus that reached further would meet its own periodic image.
    """

    radius: float
    least: float
    most: float


def hand_over(grid: Grid, medium: Medium, rules: WallRules, charged: bool) -> HandOver:
    """When a nucleus is drawn. `charged` says whether it will have fields of its own.

    Until then it knows only its own site, so it is drawn as early as can be if the law or the fields vary in space.
    """
    width = max(group.shape.width for group in rules.groups)
    uneven = charged or medium.grains or any(group.local for group in rules.groups)
    widths = _USUAL_RADIUS
    if any(group.anisotropy for group in rules.groups):
        widths = _ANISOTROPIC_RADIUS
    elif uneven:
        widths = _LEAST_RADIUS
    least = _LEAST_RADIUS * width
    most = max((_shortest_period(grid) - width) / 2, least)
    return HandOver(min(widths * width, most), least, most)


def _shortest_period(grid: Grid) -> float:
    sides = zip(grid.shape, grid.lengths, grid.periodic, strict=True)
    return min((side for cells, side, wraps in sides if wraps and cells > 1), default=math.inf)


def review(
    setup: GrowthSetup, grid: Grid, medium: Medium, rules: WallRules, drive: Drive
) -> tuple[list[int], list[Diagnostic]]:
    """The variants that the load will nucleate, and warnings. Raises if a nucleus could not be drawn."""
    _check_fit(setup, grid, rules)
    variants, critical = setup.allowed.tolist(), math.nan
    if drive.samples is not None:
        variants, critical = _foresee(setup, grid, medium, rules, drive)
    charged = may_carry_charge(grid, medium, variants)
    drawn = hand_over(grid, medium, rules, charged).radius
    warnings = _size_warnings(setup, grid, drawn, charged)
    # Where the means depend on the domains, or a tip adds to them, the force is not known well enough.
    if drive.samples is not None and not drive.condition:
        warnings += _force_warnings(setup, critical, drawn)
    return variants, warnings


def _foresee(setup: GrowthSetup, grid: Grid, medium: Medium, rules: WallRules, drive: Drive) -> tuple[list[int], float]:
    """The variants that a load which is known ahead will nucleate, and the least critical radius under it."""
    grains = np.unique(setup.grains)
    # A wall that lacks a law counts as mobile here, so that the case is asked for one.
    lacks_law = np.array([not group.key for group in rules.groups])[rules.pair_group]
    possible = rivals_table(rules.yields | lacks_law, setup.allowed)
    dimension = sum(cells > 1 for cells in grid.shape)
    tension = (dimension - 1) * np.array([group.shape.energy for group in rules.groups])[rules.pair_group]
    used: set[int] = set()
    critical = math.inf
    # The variant at each site is not known yet, so each is tried. Arrays are (grains, residents).
    for mean in foreseen_means(medium, drive):
        work = medium.spontaneous[grains] @ mean - medium.offset[grains]
        variant, force = favoured(work[:, None] - work[:, :, None], possible)
        able = force > setup.threshold
        used.update(variant[able].tolist())
        # Only the reversal that gains most says what the load can do: other residents may never occur.
        strongest = able & (force >= force.max(axis=1, keepdims=True))
        radii = tension[variant, np.arange(len(possible))][strongest] / force[strongest]
        critical = min(critical, float(radii.min(initial=math.inf)))
    return sorted(used), critical


def _check_fit(setup: GrowthSetup, grid: Grid, rules: WallRules) -> None:
    if grid.size == 1:
        raise InputError("a nucleus cannot grow in a grid of one cell.", key="grid.shape")
    width = max(group.shape.width for group in rules.groups)
    needed, side = 2 * max(setup.radius, _LEAST_RADIUS * width) + width, _shortest_period(grid)
    if side < needed:
        raise InputError(
            f"a nucleus is {setup.length(needed)} across with its wall when it is drawn, and does not fit in a "
            f"side of {setup.length(side)}. Give a larger grid, narrower walls or a smaller nucleation.radius.",
            key="grid.shape",
        )


def _filled(setup: GrowthSetup, grid: Grid, radius: float) -> float:
    """The most of the box that nuclei of this radius fill."""
    sides = [side for cells, side in zip(grid.shape, grid.lengths, strict=True) if cells > 1]
    volume = Shapes(len(sides), anisotropic=False).ball_volume * radius ** len(sides)
    if not grid.periodic[-1] and grid.shape[-1] > 1 and np.isin(setup.sites[:, -1], [0, grid.lengths[-1]]).all():
        volume /= 2
    return min(len(setup.sites) * volume / math.prod(sides), 1.0)


def _size_warnings(setup: GrowthSetup, grid: Grid, drawn: float, charged: bool) -> list[Diagnostic]:
    warnings = []
    filled = _filled(setup, grid, setup.radius)
    if filled > _MOST_FILLED:
        warnings.append(
            Diagnostic(
                "large-nuclei",
                f"nuclei of this radius fill up to {filled:.0%} of the box as they appear, which makes a step in the "
                "polarisation and a spike in the current. With growth, nucleation.radius is the true size, and may "
                "be far below a cell.",
                "nucleation.radius",
            )
        )
    filled = _filled(setup, grid, drawn)
    if charged and filled > _MOST_UNCHARGED:
        warnings.append(
            Diagnostic(
                "uncharged-nuclei",
                f"nuclei fill up to {filled:.0%} of the box before they are drawn, at the radius "
                f"{setup.length(drawn)}. Until then they have no fields of their own, so their charges do not hold "
                "them back. Use narrower walls or fewer sites.",
                "nucleation",
            )
        )
    return warnings


def _force_warnings(setup: GrowthSetup, critical: float, drawn: float) -> list[Diagnostic]:
    """`critical` is the least critical radius under the load."""
    if critical == math.inf:
        text = "no site ever starts, because the load favours no variant by more than nucleation.threshold."
        return [Diagnostic("no-nuclei", text, "nucleation.threshold")]
    size = f"the critical radius under the largest load, {setup.length(critical)}"
    if 0 < setup.radius <= critical:
        text = f"no nucleus can grow, because nucleation.radius is below {size}."
        return [Diagnostic("subcritical-nuclei", text, "nucleation.radius")]
    if setup.radius == 0 and drawn <= critical:
        return [
            Diagnostic(
                "collapse-expected",
                f"nuclei are drawn at the radius {setup.length(drawn)}, which is below {size}. They have no "
                "curvature until then, so each will grow, collapse and grow again. Give nucleation.radius.",
                "nucleation.radius",
            )
        ]
    return []
