"""A step from a standstill does not pass over the start of switching."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import ferrokin


@pytest.mark.slow
@pytest.mark.parametrize("avrami", [2, 3])
def test_a_small_pulse_just_past_the_threshold_switches_as_avramis_law_says(avrami):
    """The preset switches nothing, but its size sets the scale of the steps. The threshold is at 1 V."""
    times, volts = [0, 1e-6, 2e-6, 5e-4, 1e-3], [0, -4, 0, 1.1, 0]
    points = [[f"{time} s", f"{volt} V"] for time, volt in zip(times, volts, strict=True)]
    simulation = ferrokin.Simulation(
        {"shape": [1, 1, 1], "spacing": "1 um"},
        material={"name": "HZO", "coupling": "uniform"},
        film={"thickness": "10 nm"},
        walls={"domain_size": "100 nm", "avrami": avrami},
        kinetics={"180": {"law": "sqrt-threshold", "mobility": "1e-10 m/(s*Pa)", "threshold": "1 MV/cm"}},
        initial={"pattern": "single-domain", "variant": 1},
        load={"voltage": {"waveform": "sequence", "points": points}},
    )

    def speed(time):
        return 1e-10 * 2 * 0.195 * 1e8 * math.sqrt(max(np.interp(time, times, volts) ** 2 - 1, 0))

    travel = quad(speed, 4e-4, 6e-4, points=[5e-4], limit=200, epsabs=0)[0] / 100e-9
    assert simulation.run("1 ms").fractions[1] == pytest.approx(-math.expm1(-(travel**avrami)), abs=0.004)
    assert 0.3 < simulation.fractions[1] < 0.9
