"""Seen from above, a case is told when uniform fields suffice, and only then."""

import warnings

import numpy as np
import pytest

from ferrokin import Case, FerrokinWarning
from ferrokin.setup.review import expected_warnings
from support.codes import codes, codes_at_start

PLATE = {
    "grid": {"shape": [24, 24, 1], "spacing": 0.35},
    "walls": {"z": 1e-6, "g": 0.5},
    "kinetics": {"180": {"law": "linear"}, "90": {"law": "linear"}},
    "initial": {"pattern": "ellipse", "semi_axes": [2.5, 2.5, 2.5], "variants": [5, 6]},
    "load": {"field": [0, 0, 0.002]},
    "numerics": {"scheme": "thin-wall"},
    "time": {"end": 1},
}
FILM = {"film.thickness": 8.0, "load": {"voltage": -0.016}}


def is_idle(case):
    return "idle-fields" in codes(expected_warnings(case.setup))


def wall_force(case):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FerrokinWarning)
        pairs = case.simulation().wall_pairs()
    return np.average(pairs.force, weights=pairs.slope)


@pytest.mark.parametrize(
    ("changes", "suffices"),
    [
        ({}, True),
        (FILM, True),
        ({"material.coupling": "electrostatic", "load.field": [0, 0, 0.2]}, True),
        # The two variants strain in opposite ways, and clamp each other.
        ({"load.field": [0, 0, 0.05]}, False),
        (FILM | {"film.misfit": [-1.0, -1.0, 0.0]}, False),
        ({"material.orientation": [0, 3, 0]}, False),
        ({"initial.variants": [5, 1]}, False),
    ],
)
def test_the_advice_is_given_just_when_the_forces_agree(changes, suffices):
    case = Case.from_dict(PLATE).replace(changes)
    assert is_idle(case) == suffices
    without_misfit = {key: value for key, value in changes.items() if key != "film.misfit"}
    uniform = Case.from_dict(PLATE).replace(without_misfit | {"material.coupling": "uniform"})
    assert (wall_force(case) == pytest.approx(wall_force(uniform), rel=0.005)) == suffices


@pytest.mark.parametrize(("activation", "suffices"), [(0.002, True), (0.008, False)])
def test_the_advice_is_withheld_if_a_steep_law_amplifies_the_difference(activation, suffices):
    """Under the force 0.004, d ln V / d ln f is 4 (activation / 0.004)⁴, which is 0.25 or 64."""
    law = {"law": "merz", "speed": 1.0, "activation": activation, "exponent": 4.0}
    case = Case.from_dict(PLATE).replace({"kinetics.180": law})
    assert is_idle(case) == suffices
    forces = [wall_force(case), wall_force(case.replace({"material.coupling": "uniform"}))]
    solved, uniform = np.exp(-((activation / np.array(forces)) ** 4))
    assert (solved == pytest.approx(uniform, rel=0.01, abs=0)) == suffices


def test_a_run_gives_it_too():
    assert codes_at_start(Case.from_dict(PLATE).simulation()) == ["idle-fields"]


@pytest.mark.parametrize(
    "changes",
    [
        {"material.coupling": "uniform"},
        {"grid.shape": [24, 24, 24]},
        {"load.strain": {"xx": 0.0}},
        {"film": {"thickness": 0.3, "top": {"layer": 0.01, "permittivity": 20.0}}, "load": {"voltage": -0.001}},
    ],
)
def test_it_is_not_given_where_uniform_fields_cannot_serve(changes):
    assert not is_idle(Case.from_dict(PLATE).replace(changes))
