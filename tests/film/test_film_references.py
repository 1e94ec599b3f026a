"""Films against closed forms and their own balance of energy. benchmarks/film_*.py have the long forms."""

import numpy as np
import pytest

from benchmarks import film_misfit, film_stripes, film_work
from benchmarks.film_crystals import BARIUM_TITANATE, LEAD_TITANATE


@pytest.mark.parametrize("crystal", [LEAD_TITANATE, BARIUM_TITANATE], ids=lambda crystal: crystal.name)
def test_stripes_have_the_energy_and_the_best_width_of_the_series(crystal):
    energy = film_stripes.our_energy(crystal, 4.0, 8.0)
    assert energy == pytest.approx(film_stripes.series(crystal, 4.0, 8.0), rel=0.005)
    width = film_stripes.our_best_width(crystal, 8.0, np.arange(3.0, 5.5, 0.5))
    assert width == pytest.approx(film_stripes.best_width_of_series(crystal, 8.0), rel=0.05)


@pytest.mark.slow
def test_twins_in_a_thick_film_rest_near_the_share_that_frees_them_of_stress():
    limit = film_misfit.thick_limit(0.002)
    _, share = film_misfit.shares(0.002, 4, limit + 0.05, end=60.0, cells=40)
    # The faces of a film four periods thick lower the share by about 0.01.
    assert share == pytest.approx(limit, abs=0.02)


@pytest.mark.slow
def test_the_current_adds_up_to_the_charge_and_the_work_to_what_is_stored_and_dissipated():
    found = film_work.figures("180° stripes", layers=64)
    assert found["swing"] > 0.1
    assert found["charge"] < 0.005
    assert found["stored"] + found["dissipated"] == pytest.approx(found["work"], rel=0.03)
