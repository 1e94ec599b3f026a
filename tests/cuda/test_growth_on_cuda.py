"""Growing nuclei read φ from the device, and are drawn there."""

import numpy as np
import pytest

from support.growth import AMONG_INERT, busy_case

pytestmark = [pytest.mark.cuda, pytest.mark.filterwarnings("error:.*cannot run on the GPU")]


def test_growth_matches_the_plain_backend(device):
    ours, theirs = (busy_case({"backend.name": name}).simulation().run(0.9) for name in ("cuda", "numpy"))
    assert ours.phi[4].max() == 1
    assert ours.fractions == pytest.approx(theirs.fractions, abs=1e-6)


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize("name", AMONG_INERT)
def test_growth_among_inert_cells_matches_the_cpu(device, name):
    case = AMONG_INERT[name]()
    ours, theirs = (case.replace({"backend.name": each}).simulation() for each in ("cuda", "cpu"))
    start = theirs.phi
    ours.run(case.end)
    switched = np.abs(theirs.run(case.end).phi - start)
    assert switched.max() == 1, "a nucleus must have been drawn"
    assert np.abs(ours.phi - theirs.phi).sum() < 1e-4 * switched.sum()
    assert ours.fractions == pytest.approx(theirs.fractions, abs=1e-5)
    assert ours.warnings.keys() == theirs.warnings.keys()
