"""Where drawn walls or their default scheme would be wrong, a case says so before it runs."""

import pytest

import ferrokin
from ferrokin.setup.review import expected_warnings

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

MERZ = {"law": "merz", "speed": "1 mm/s", "activation": "200 kPa"}
CRYSTAL = {
    "grid": {"shape": [48, 48], "spacing": "0.5 um"},
    "material": {"name": "BaTiO3"},
    "walls": {"energy": "0.01 J/m^2", "width": "3 um", "g": 0.5},
    "kinetics": {"180": MERZ, "90": MERZ},
    "initial": {"pattern": "ellipse", "semi_axes": ["4 um", "9 um"], "variants": [3, 4]},
    "load": {"field": [0, "1 kV/cm"]},
    "backend": {"name": "numpy"},
    "time": {"end": "1 s"},
}
GRAINS = {"material.grains": {"count": 6}}
TRUE_WIDTH = {"grid.spacing": "0.2 nm", "walls.width": "1.2 nm", "initial.semi_axes": ["2 nm", "3 nm"]}
STRIPES = {"pattern": "flat-wall", "variants": [3, 4]}
FROM_ABOVE = {
    "grid.shape": [48, 48, 1],
    "material.coupling": "electrostatic",
    "initial": {"pattern": "ellipse", "semi_axes": ["5 um", "5 um", "1 mm"], "variants": [5, 6]},
    "load.field": [0, 0, "1 kV/cm"],
}


def case(changes):
    return ferrokin.Case.from_dict(CRYSTAL).replace(changes)


def found(changes):
    warnings = expected_warnings(case(changes).setup)
    return {warning.code: warning.text for warning in warnings if warning.code in ("wide-walls", "fine-domains")}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"material.coupling": "elastic", "initial.variants": [3, 1]},
        {"initial.semi_axes": ["1.5 um", "9.5 um"]},
        {"initial.semi_axes": ["0.2 um", "0.2 um"]},
        {"initial": STRIPES | {"normal": [1, 2]}},
        {"initial": STRIPES, "nucleation": {"count": 1, "variants": [3], "half_length": "5 um"}},
        GRAINS | {"load.field": [0, "300 kV/cm"]},
    ],
    ids=["curved", "stress-alone", "slender", "tiny", "flat-but-charged", "needles", "ceramic-in-a-strong-field"],
)
def test_wide_walls_with_fields_of_their_own_need_the_thin_wall_scheme(changes):
    assert list(found(changes)) == ["wide-walls"]
    assert found(changes | {"numerics.scheme": "thin-wall"}) == {}


def test_the_stated_force_is_that_of_a_head_to_head_wall():
    # The field is 2 p₀/(ε₀ κ_c), and the force 2 p₀ times that. The barrier is the energy over the width.
    ratio = 4 * 0.26**2 / (8.854e-12 * 157.66) / (0.01 / 3e-6)
    text = found({"material.coupling": "electrostatic", "initial": STRIPES | {"normal": [0, 1]}})["wide-walls"]
    assert f" {ratio:.2g} times" in text


@pytest.mark.parametrize(
    "changes",
    [
        {"numerics.scheme": "corrected"},
        {"material.coupling": "uniform"},
        GRAINS | {"material.coupling": "uniform"},
        TRUE_WIDTH,
        TRUE_WIDTH | GRAINS,
        {"initial": STRIPES},
        {"initial": {"pattern": "rank2-laminate"}},
        {"initial": {"pattern": "rank2-laminate"}, "walls.width": "6 um", "grid.shape": [64, 64]},
        {"initial": {"pattern": "flat-wall", "variants": [3, 1], "normal": "permitted"}},
        {"initial": {"pattern": "single-domain"}},
        FROM_ABOVE,
        FROM_ABOVE | {"material.grains": {"count": 6, "texture": "fibre"}, "load": None},
        {"material.grains": {"count": 6, "texture": "aligned"}, "numerics.scheme": "thin-wall", "load": None},
        GRAINS | {"walls": {"domain_size": "1 um"}},
    ],
    ids=str,
)
def test_a_case_that_suits_its_scheme_draws_no_warning(changes):
    assert found(changes) == {}


@pytest.mark.parametrize("more", [{}, {"numerics.scheme": "thin-wall"}, {"nucleation": {"rule": "growth", "count": 3}}])
def test_a_ceramic_at_a_laboratory_field_is_told_to_count_its_walls(more):
    assert list(found(GRAINS | more)) == ["fine-domains"]


def test_a_simulation_warns_before_its_first_step():
    simulation = case({}).simulation()
    simulation.start()
    assert [(warning.code, warning.time) for warning in simulation.diagnostics] == [("wide-walls", 0.0)]
