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


def test_pulses_of_one_sign_have_a_coercive_voltage_only_where_the_walls_pass_the_middle(tmp_path):
    """Each pulse switches 4% of the box. From the second on, its edges take the charge through zero and back."""
    case = ferrokin.Case.from_dict(
        {
            "grid": {"shape": [50, 1, 1], "spacing": "2 nm"},
            "material": {"name": "HZO", "coupling": "uniform"},
            "film": {"thickness": "10 nm"},
            "walls": {"energy": "1 mJ/m^2", "width": "12 nm"},
            "kinetics": {"180": {"law": "merz", "speed": f"{np.e} m/s", "activation": "2 MV/cm"}},
            "initial": {"pattern": "flat-wall", "variants": [2, 1], "share": 0.24},
            "load": {"voltage": {"waveform": "pulse", "amplitude": "2 V", "duration": "2 ns", "period": "1 us"}},
            "time": {"end": "8 us"},
            "output": {"frames": 1},
        }
    )
    cycles = summarise(ferrokin.run_case(case, tmp_path / "run", pictures=False))
    # The share is 0.48 after six pulses, and 0.52 after seven.
    assert [cycle.coercive_voltage for cycle in cycles] == pytest.approx([*[np.nan] * 6, 2, np.nan], nan_ok=True)
    assert np.isnan([cycle.imprint for cycle in cycles]).all()
