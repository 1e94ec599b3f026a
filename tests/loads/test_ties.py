"""The variant that a site takes: ties go by the seed, and no variant comes whose walls have no law."""

import numpy as np
import pytest

from ferrokin import Case, InputError
from ferrokin.setup.review import expected_warnings
from support.codes import codes

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

SQUEEZED = {
    "grid": {"shape": [96, 96], "spacing": 0.5},
    "material": {"coupling": "uniform"},
    "walls": {"z": 1e-4, "g": 1.0},
    "kinetics": {"180": {"law": "linear"}, "90": {"law": "linear", "mobility": 100.0}},
    "initial": {"pattern": "single-domain", "variant": 3},
    "load": {"stress": [0, -0.1, 0]},
    "time": {"end": 1.0},
    "backend": {"name": "numpy"},
}
SITES = [[2.4 + 4.8 * i, 2.4 + 4.8 * j] for i in range(10) for j in range(10)]
RULES = [{"rule": "growth"}, {"radius": 0.8, "half_length": 0.8}]


def squeezed(rule, **keys):
    return Case.from_dict(SQUEEZED | {"nucleation": {"sites": SITES, **rule, **keys}})


def sideways(case):
    """φ of the variants along +x and −x, soon after the start."""
    return case.simulation().run(0.01).snapshot().phi[:2]


@pytest.mark.parametrize("rule", RULES)
def test_compression_makes_no_polarisation(rule):
    """The share of 100 fair coins scatters by 0.05."""
    first, again, other = (sideways(squeezed(rule, seed=seed)) for seed in (1, 1, 2))
    for phi in (first, other):
        assert phi[0].sum() / phi.sum() == pytest.approx(0.5, abs=0.15)
    assert np.array_equal(first, again)
    assert not np.array_equal(first[0] > 0, other[0] > 0)
    assert "tied-variants" not in codes(expected_warnings(squeezed(rule).setup))


@pytest.mark.parametrize("rule", RULES)
def test_a_slight_field_decides_the_tie(rule):
    phi = sideways(squeezed(rule).replace({"load.field": [-1e-5, 0]}))
    assert phi[0].sum() == 0 < phi[1].sum()


@pytest.mark.parametrize("rule", RULES)
def test_with_no_law_between_tied_variants_the_lowest_wins_and_the_run_says_so(rule):
    one_law = {"kinetics": {"90": {"law": "linear"}}}
    case = Case.from_dict(SQUEEZED | one_law | {"nucleation": {"sites": SITES, **rule}})
    assert "tied-variants" in codes(expected_warnings(case.setup))
    phi = sideways(case)
    assert phi[1].sum() == 0 < phi[0].sum()
    assert "tied-variants" not in codes(expected_warnings(case.replace({"nucleation.variants": [2]}).setup))


TIP = {
    "grid": {"shape": [24, 20, 8], "spacing": "1.5 nm"},
    "material": {"name": "PbTiO3", "coupling": "electrostatic"},
    "film": {"top": {"kind": "tip", "radius": "6 nm"}},
    "walls": {"energy": "0.1 J/m^2", "width": "5 nm"},
    "kinetics": {"180": {"law": "merz", "speed": "10 m/s", "activation": "4 MV/cm"}},
    "initial": {"pattern": "single-domain", "variant": 5},
    "load": {"voltage": "3 V"},
    "time": {"end": "1 ns"},
    "backend": {"name": "numpy"},
}


@pytest.mark.parametrize("rule", [{"rule": "growth"}, {"radius": "3 nm", "half_length": "4 nm"}])
def test_a_site_beside_a_tip_asks_at_once_for_the_laws_that_it_will_need(rule):
    """The tip's field lies nearly in the plane there."""
    with pytest.raises(InputError, match=r"kinetics\.90: missing"):
        Case.from_dict(TIP | {"nucleation": {"sites": [["10 nm", "15 nm"]], **rule}}).simulation()
    below = Case.from_dict(TIP | {"nucleation": {"sites": [["18 nm", "15 nm"]], **rule}}).simulation()
    assert np.flatnonzero(below.run("0.01 ns").fractions).tolist() == [4, 5]


def test_sites_on_the_faces_of_cells_feel_mirrored_fields_alike():
    def grown(x):
        nucleation = {"rule": "growth", "sites": [[x, "15 nm"]], "variants": [6]}
        return Case.from_dict(TIP | {"nucleation": nucleation}).simulation().run("0.05 ns").fractions[5]

    assert grown("15 nm") > 0
    assert grown("15 nm") == pytest.approx(grown("21 nm"), rel=1e-9)
