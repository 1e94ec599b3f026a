"""Merz's law with a reference temperature."""

import numpy as np
import pytest

import ferrokin
from ferrokin import InputError
from ferrokin_kinetics import Merz
from support.codes import codes_at_start

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

FORCES = np.array([-9.0, -0.4, 0.3, 1.0, 50.0])
LAW = {"law": "merz", "speed": "1 m/s", "activation": "30 kV/cm", "exponent": 2, "reference_temperature": "300 K"}


def crystal(changes):
    tables = {
        "grid": {"shape": [32, 1], "spacing": "1 um"},
        "material": {"name": "PbTiO3", "coupling": "uniform", "temperature": "450 K"},
        "walls": {"energy": 0, "width": "6 um"},
        "kinetics": {"180": LAW, "90": {"law": "zero"}},
        "numerics": {"scheme": "thin-wall"},
        "initial": {"pattern": "flat-wall", "variants": [3, 4]},
        "load": {"field": [0, "15 kV/cm"]},
        "time": {"end": "40 us"},
        "backend": {"name": "numpy"},
    }
    return ferrokin.Case.from_dict(tables).replace(changes)


@pytest.mark.parametrize("temperature", [4.0, 300.0, 1e5])
def test_the_exponent_is_scaled_by_the_ratio_of_the_temperatures(temperature):
    law = Merz(2.0, 1.5, 0.7, reference_temperature="26.85 degC")
    expected = 2 * np.sign(FORCES) * np.exp(-300 / temperature * (1.5 / np.abs(FORCES)) ** 0.7)
    assert law.velocity(FORCES, temperature=temperature) == pytest.approx(expected, rel=1e-10, abs=0)
    assert not law.velocity(np.array([0.0, 1e-30]), temperature=temperature).any()


def test_without_the_key_the_temperature_changes_no_bit_and_is_said_to_be_unused():
    expected = 25.0 * np.sign(FORCES) * np.exp(-1 / (np.abs(FORCES) / 3.6))
    assert np.array_equal(Merz().velocity(FORCES, temperature=450.0), expected)
    plain = {key: value for key, value in LAW.items() if key != "reference_temperature"}
    assert "unused-temperature" in codes_at_start(crystal({"kinetics.180": plain}).simulation())
    assert "unused-temperature" not in codes_at_start(crystal({}).simulation())


@pytest.mark.parametrize("value", ["0 K", "3 V", 300])
def test_a_reference_that_is_no_temperature_is_refused(value):
    with pytest.raises(InputError, match=r"kinetics\.180\.reference_temperature"):
        crystal({"kinetics.180.reference_temperature": value})


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["numpy", "cpu"])
@pytest.mark.parametrize("changes", [{}, {"kinetics.180.disorder": {"spread": 1e-6, "length": "4 um"}}])
def test_a_warm_wall_moves_at_the_speed_of_its_temperature(backend, changes):
    simulation = crystal({"backend.name": backend} | changes).simulation()
    travel = (simulation.run("40 us").fractions[2] - 0.5) * 32 / 2
    assert travel == pytest.approx(40 * np.exp(-300 / 450 * 4), rel=0.01)
