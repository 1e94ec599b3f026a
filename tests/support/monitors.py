"""Small runs with known answers, on which the warnings are tried."""

import math
import re

import numpy as np

from benchmarks.thin_walls import SPACING, centres, phases, profile
from ferrokin import Numerics
from ferrokin_ferro import FlatWall
from support.codes import codes, text_of

_SHAPES = {(1, 0): (48, 1), (1, 1): (28, 28), (1, 2): (48, 24)}


def found(simulation):
    return codes(simulation.diagnostics)


def stated(simulation, code, pattern):
    """The number that a warning gives at this place in its text."""
    return float(re.search(pattern, text_of(simulation.diagnostics, code))[1])


def flat_walls(law, force, normal=(1, 0), scheme="thin-wall", z=1.0, **options):
    pattern = FlatWall((1, 2), normal, 0.35)
    return phases(_SHAPES[normal], [0, force], pattern, law, z, numerics=Numerics(scheme=scheme), **options)


def travel_ratio(simulation, normal, speed, cells):
    """The travel of flat walls ÷ the exact one, in the time in which they should cross so many cells."""
    period = math.gcd(*np.multiply(normal, simulation.grid.shape).tolist()) / math.hypot(*normal)
    before = simulation.fractions[0]
    return (simulation.run(cells * SPACING / speed).fractions[0] - before) * period / 2 / cells


def stripe(half_width, **options):
    """A stripe that grows at the speed 1 on each side, in a box 12 long. Its walls are drawn π/2 wide."""
    inside = profile(half_width - np.abs(centres((48, 1))[0] - 6))
    return phases((48, 1), [0, 1.0], np.array([inside, 1 - inside]), **options)


def faint_stripe(**options):
    """Such a stripe, whose φ reaches only 0.7. Its walls lag while they complete their profile."""
    inside = 0.7 * profile(1.5 - np.abs(centres((48, 1))[0] - 6))
    return phases((48, 1), [0, 1.0], np.array([inside, 1 - inside]), **options)
