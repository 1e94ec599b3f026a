"""Loads that change slowly or slightly, beside the forces that set the step."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from ferrokin import Grid, InputError, Simulation
from ferrokin.loads import Triangle
from ferrokin_ferro import FlatWall, Piezoelectric
from ferrokin_kinetics import MerzStadler, SqrtThreshold
from ferrokin_potentials import MultiObstacle


def wall(law, z, load, cells=96, **options):
    return Simulation(
        Grid((cells, 1), 0.25),
        material=Piezoelectric(coupling="uniform"),
        potential=MultiObstacle(z=z, g=1),
        kinetics=law,
        initial=FlatWall((3, 4), share=0.3),
        load=load,
        **options,
    )


@pytest.mark.slow
def test_a_slow_ramp_does_not_step_past_the_threshold():
    # The force is t / rise. Two walls in a box of 8 switch a tenth of it when each has gone 0.4.
    rise, threshold = 4e4, 0.012
    simulation = wall(SqrtThreshold(threshold), 0.01, {"field": Triangle((0, 0.5), 4 * rise)}, cells=32)
    start = simulation.fractions[2]
    simulation.run(rise, stop=lambda now: now.fractions[2] >= start + 0.1)

    def travel(force):
        return rise * quad(lambda f: math.sqrt(f * f - threshold**2), threshold, force)[0]

    assert simulation.time / rise == pytest.approx(brentq(lambda f: travel(f) - 0.4, threshold, 1), rel=0.01)


@pytest.mark.slow
def test_a_small_function_of_time_on_a_large_bias_is_followed():
    def field(time):
        return 0, 1e-4 * np.sin(np.pi * time / 1e4)

    simulation = wall(MerzStadler(4e-4, 4e-4, 3e-3), 1e-3, {"field": field, "stress": (-0.014, 0, 0)})
    start = simulation.fractions[2]
    # The force is 2e (1 + d31 σ_xx).
    travel = quad(lambda t: 3e-3 * math.exp(-4e-4 / (2 * field(t)[1] * (1 + 1.39 * 0.014))), 1, 1e4 - 1)[0]
    assert (simulation.run(1e4).fractions[2] - start) * 24 / 2 == pytest.approx(travel, rel=0.02)


def test_a_fixed_step_that_would_slow_a_soft_wall_is_refused():
    with pytest.raises(InputError, match=r"time\.step"):
        wall("linear", 0.01, {"field": (0, 1)}, step=0.04).start()
