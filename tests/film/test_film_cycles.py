"""The figures of a film's cycles under pulses and square waves."""

import numpy as np
import pytest

import ferrokin
from ferrokin.loops import summarise
from ferrokin_ferro.materials import MATERIALS
from support.films import EPSILON_0, capacitor

LAYER = {"layer": "0.5 nm", "permittivity": 20.0}
STRIPES = {"grid.shape": [48, 1, 6], "initial": {"pattern": "flat-wall", "variants": [5, 6]}}


def test_a_pulse_of_one_step_behind_a_dead_layer_loses_its_voltage_times_the_charge_that_stays(tmp_path):
    pulse = {"waveform": "pulse", "amplitude": "2 V", "start": "0.1 ps", "duration": "0.01 ps", "period": "0.4 ps"}
    changes = {"material.coupling": "electrostatic", "load.voltage": pulse, "time.end": "0.4 ps"}
    run = ferrokin.run_case(capacitor(**STRIPES, **changes, film={"top": LAYER}), tmp_path / "run", pictures=False)
    rows = np.flatnonzero(run.history["voltage"])
    stays = run.history["charge"][rows[-1] + 1] - run.history["charge"][rows[0] - 1]
    (cycle,) = summarise(run)
    assert cycle.loss == pytest.approx(2 * stays / 6e-9, rel=0.01)


def test_the_share_of_the_polarisation_that_reaches_the_electrodes_has_the_clamped_permittivity():
    c = MATERIALS["PbTiO3"]
    clamped = c.kappa_c - 2 * c.d31**2 / EPSILON_0 / (c.s11 + c.s12)
    facts = capacitor(film={"top": LAYER}).simulation().medium.boundaries.facts()
    assert facts["screened"] == pytest.approx(1 / (1 + clamped * 0.5 / 20 / 20))


def test_a_charge_that_a_jump_takes_through_zero_makes_no_imprint(tmp_path):
    """The walls take the charge just past zero at +0.2 V. The jump to −0.2 V brings it back."""
    wave = {"waveform": "pulse", "amplitude": "0.4 V", "offset": "-0.2 V", "duration": "70 ps", "period": "140 ps"}
    changes = {"material.coupling": "electrostatic", "initial.share": 0.65, "load.voltage": wave, "time.end": "140 ps"}
    (cycle,) = summarise(ferrokin.run_case(capacitor(**STRIPES, **changes), tmp_path / "run", pictures=False))
    assert cycle.coercive_voltage == pytest.approx(0.2)
    assert cycle.imprint * 6e-9 == pytest.approx(0.0, abs=1e-9)
