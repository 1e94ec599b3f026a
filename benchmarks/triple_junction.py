"""A steady triple junction against its exact speed: python -m benchmarks.triple_junction

Variants 1 and 2 are grains of width W, and retreat before variant 3. The curved walls have the energy Γ, and
the straight one has rΓ. The speed is μΓ (π − θ)/W, with θ = 2 arccos(r/2).
The benchmark is attributed to Daubner et al. (2023); we have not opened that article.
"""

import itertools
import math

import numpy as np

from benchmarks.accuracy import SPACING, Result, report, wall_energy
from ferrokin import Grid, Simulation
from ferrokin.interfaces.geometry import stripe_distance
from ferrokin_ferro import Piezoelectric
from ferrokin_potentials import MultiObstacle


def grains(ratio, junctions, tau, cells, h):
    """Two grains `cells` wide between flat fronts of the third. 180° walls have g = 1, so 90° walls have 1/r²."""
    g, width = ratio**-2, cells * SPACING
    grid = Grid((2 * cells, 2 * cells), SPACING)
    x, y = np.ix_(*[(np.arange(2 * cells) + 0.5) * SPACING] * 2)
    potential = MultiObstacle(z=1.0, g=g, h=h, tau=tau, junctions=junctions)
    straight, curved = potential.shapes(("180", "90"))
    first = potential.profile(stripe_distance(x, 2 * width, width), straight)
    third = potential.profile(stripe_distance(y, 2 * width, width / 2), curved)
    phi = np.stack(np.broadcast_arrays(first * (1 - third), (1 - first) * (1 - third), third, 0.0))
    material = Piezoelectric(coupling="uniform")
    return Simulation(grid, material=material, potential=potential, kinetics="linear", initial=phi)


def speed_ratio(ratio, junctions="pairwise", tau=20.0, cells=64, h=1.0):
    """The steady speed of the two fronts ÷ the exact one."""
    simulation = grains(ratio, junctions, tau, cells, h)
    energy, width = wall_energy(1.0, ratio**-2, h), cells * SPACING
    exact = energy * (math.pi - 2 * math.acos(ratio / 2)) / width
    # The slowest departure from the steady shape decays in about W² / (4π² μΓ); this is six times that.
    settle = 0.15 * width**2 / energy
    before, after = (simulation.run(time).fractions[2] for time in (settle, 5 / 3 * settle))
    return (after - before) * width / (2 / 3 * settle) / exact


def _result(ratio, junctions, tau, h, within=None):
    shapes = MultiObstacle(z=1.0, g=ratio**-2, h=h, junctions=junctions).shapes(("180", "90"))
    thinnest = min(shape.width for shape in shapes) / SPACING
    name = f"r = {ratio:.3f}, {junctions}, τ = {tau:g}, thinnest wall {thinnest:.1f} cells"
    return Result(name, speed_ratio(ratio, junctions, tau, h=h), 1, within)


def results():
    root = math.sqrt(2)
    for h, within in ((1 / root, None), (1.0, 0.05), (2.0, 0.05)):
        yield _result(1.0, "pairwise", 20.0, h, within)
    for junctions, tau in [("pairwise", 20.0), *itertools.product(("variational", "equal-width"), (0.0, 5.0, 20.0))]:
        within = 0.1 if junctions != "pairwise" and tau <= 5 else None
        yield _result(1 / root, junctions, tau, 1.0, within)
        if junctions == "equal-width":
            yield _result(root, junctions, tau, 1.0, within)
        else:
            yield _result(root, junctions, tau, root, within)
            yield _result(root, junctions, tau, 1.0)


if __name__ == "__main__":
    report(results())
