"""The speed of a flat wall between two phases of constant energy."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ferrokin.grid import Block, Grid
from ferrokin.interfaces import Medium, WallRules
from ferrokin.interfaces.geometry import stripe_distance
from ferrokin.laws import bound_law
from ferrokin.registry import create
from ferrokin.simulation import Simulation
from ferrokin.testing.report import Declined


@dataclass(frozen=True)
class Stripes:
    """Both the energy model and the pattern. The force grows the first phase."""

    force: float = 0.0
    classes: tuple[str, ...] = ("wall",)

    def medium(self, grid: Grid) -> Medium:
        return Medium(grid.ndim, ("1", "2"), self.classes, np.zeros((2, 2), int), np.array([[0.0, self.force]]))

    def phi(self, block: Block, rules: WallRules) -> np.ndarray:
        length = block.grid.lengths[0]
        first = rules.profile(stripe_distance(block.coordinates()[0], length, 0.49 * length), 0, 1)
        phi = np.zeros((len(rules.pair_group), *block.shape))
        phi[0], phi[1] = first, 1 - first
        return phi


def speed_ratio(
    law: Any,
    force: float,
    *,
    backend: Any = "numpy",
    potential: Any = None,
    cells: float = 2 * np.pi,
    classes: tuple[str, ...] = ("wall",),
) -> float:
    """The measured speed of a wall `cells` wide, over the law's. It is timed over one cell, after it has settled."""
    potential = potential or create("potential", "multi-obstacle", z=0.7, g=1.0)
    grid = Grid((8 * round(cells), 8), potential.shapes(classes)[0].width / cells)
    stripes = Stripes(force, classes)
    function, _ = bound_law(law, grid, stripes.medium(grid))
    speed = float(function(np.array([force]))[0])
    kinetics = {**dict.fromkeys(classes, "zero"), "1|2": law}
    simulation = Simulation(
        grid, material=stripes, potential=potential, kinetics=kinetics, initial=stripes, backend=backend
    )
    crossing = grid.spacing / abs(speed)
    before, after = (simulation.run(time).fractions[0] for time in (0.5 * crossing, 1.5 * crossing))
    return float((after - before) * grid.lengths[0] / 2 / crossing / speed)


def local_speed_ratio(law: Any, force: float, ndim: int) -> float:
    """The travel of two walls under a law of position or normal, over that from dx/dt = V. It is about 8 cells."""
    from scipy.integrate import solve_ivp

    grid = Grid((64, 1, 1)[:ndim], 0.25)
    stripes = Stripes(force)
    potential = create("potential", "multi-obstacle", z=0.02, g=1.0)
    simulation = Simulation(grid, material=stripes, potential=potential, kinetics=law, initial=stripes, backend="numpy")
    gradient = np.zeros((ndim, 2))
    gradient[0] = 1.0, -1.0

    def rates(time: float, places: np.ndarray) -> np.ndarray:
        middle = np.full((ndim, 2), grid.spacing / 2)
        middle[0] = places
        return -gradient[0] * simulation.rules.groups[0].velocity(np.full(2, force), middle, gradient)

    def travelled(time: float, places: np.ndarray) -> float:
        return float(np.abs(places - start).sum()) - 8 * grid.spacing

    start = np.array([0.0, 0.49 * grid.lengths[0]])
    fastest = np.abs(rates(0.0, start)).max()
    if fastest == 0:
        raise Declined(f"walls do not move from their start at the force {force:g}")
    travelled.terminal = True  # type: ignore[attr-defined]
    exact = solve_ivp(rates, (0, 100 * grid.spacing / fastest), start, events=travelled, rtol=1e-7, atol=1e-9)
    before = simulation.fractions[0]
    found = (simulation.run(exact.t[-1]).fractions[0] - before) * grid.lengths[0]
    return float(found / (np.diff(exact.y[:, -1]) - np.diff(start))[0])
