"""A nucleus or a tip that is finer than a wall grows as its law says, though a speck is left to vanish."""

import math

import pytest

from benchmarks.accuracy import SPACING, law_speed
from benchmarks.thin_walls import WIDTH, phases
from ferrokin_ferro import Ellipse

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")]


@pytest.mark.parametrize("backend", ["numpy", "cpu"])
@pytest.mark.parametrize("widths", [0.2, 0.3])
def test_a_nucleus_that_is_smaller_than_a_wall_grows_under_a_steep_law(widths, backend):
    start, force = widths * WIDTH, 0.6
    simulation = phases((28, 28), [0, force], Ellipse((start, start), (1, 2)), "merz", z=1e-4, backend=backend)
    area = simulation.run(1 / law_speed("merz", force)).fractions[0] * (28 * SPACING) ** 2
    assert math.sqrt(area / math.pi) == pytest.approx(start + 1, rel=0.03)
