"""A third variant spreads along a wall that costs more than two of its own, and only then does a run warn."""

import numpy as np
import pytest

from ferrokin import Grid, InitialArray, Simulation
from support.codes import codes_at_start

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

X, Y = np.indices((48, 48))


def disc_on_a_wall(g, junctions, radius=8):
    """Two 90° walls have 2√g of the energy of the 180° wall."""
    labels = np.where(np.hypot(X - 24, Y - 24) < radius, 1, np.where(X < 24, 3, 4))
    return Simulation(
        Grid((48, 48), 0.16),
        material={"coupling": "uniform"},
        walls={"z": 0.5, "g": g, "junctions": junctions},
        kinetics="linear",
        initial=InitialArray(labels, smooth=True),
        backend="numpy",
    )


@pytest.mark.parametrize(
    ("g", "junctions", "radius", "wets"),
    [
        (0.2, "equal-width", 8, True),
        (0.25, "equal-width", 8, False),
        (0.2, "equal-width", 0, False),
        (0.2, "pairwise", 8, False),
    ],
)
def test_the_warning(g, junctions, radius, wets):
    assert codes_at_start(disc_on_a_wall(g, junctions, radius)) == ["wetting"] * wets


@pytest.mark.slow
@pytest.mark.parametrize(("junctions", "spreads"), [("equal-width", True), ("pairwise", False)])
def test_the_disc_spreads_unless_the_junctions_are_pairwise(junctions, spreads):
    simulation = disc_on_a_wall(0.2, junctions)
    before, after = (np.count_nonzero(simulation.run(time).phi[0].max(axis=0) > 0.05) for time in (0, 0.5))
    assert (after > before) == spreads
