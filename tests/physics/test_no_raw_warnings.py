"""Speeds that underflow, and laws that divide by zero on the way to a finite speed, raise no warning of NumPy's."""

import numpy as np
import pytest

import ferrokin
from ferrokin_lab.case.description import describe
from support.studies import walls

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::ferrokin.FerrokinWarning")

SHORT = {"backend.name": "numpy", "time.end": 0.2}
NUCLEUS = {
    "grid.shape": [24, 1, 12],
    "film": {},
    "initial": {"pattern": "single-domain", "variant": 5},
    "nucleation": {"rule": "growth", "count": 1, "variants": [5, 6]},
    "load": {"voltage": 0.5},
}


def plain_merz(force):
    return np.sign(force) * np.exp(-1 / np.abs(force))


@pytest.mark.parametrize("scheme", ["thin-wall", "corrected"])
def test_a_law_that_divides_by_a_force_of_zero(tmp_path, scheme):
    case = walls(SHORT | {"kinetics.180": plain_merz, "load": None, "walls.z": 0.7, "numerics.scheme": scheme})
    describe(case)
    assert ferrokin.run_case(case, tmp_path, pictures=False).history["fraction_3"][-1] == pytest.approx(0.5, abs=1e-3)


def test_a_nucleus_on_an_electrode_that_grows_by_next_to_nothing():
    simulation = walls(SHORT | NUCLEUS | {"kinetics.180.mobility": 1e-310}).simulation()
    assert simulation.run(0.2).fractions[5] == pytest.approx(0, abs=1e-12)
