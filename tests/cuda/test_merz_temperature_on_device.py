"""Merz's law gets its temperature on the device too."""

import numpy as np
import pytest

from ferrokin_kinetics import Merz
from support.codes import codes
from support.cuda_cases import flat_wall

pytestmark = pytest.mark.cuda


def test_a_wall_at_twice_the_reference_temperature_has_half_the_activation(device):
    warm = flat_wall("cuda", Merz(activation=3.6, reference_temperature="149 K"), 0.5).run(1.0)
    halved = flat_wall("numpy", Merz(activation=1.8), 0.5).run(1.0)
    assert "law-on-host" not in codes(warm.diagnostics)
    assert np.ptp(halved.fractions[2:]) > 0.1
    assert warm.fractions == pytest.approx(halved.fractions, abs=1e-4)
