"""The part of its fringe field that a drawn wall misses, seen from above."""

import re

import numpy as np
import pytest

import ferrokin
from benchmarks.film_from_above import depolarising_field
from ferrokin.setup.review import expected_warnings
from support.codes import codes, text_of

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

CODE = "fringe-from-above"
BARE, LAYER = (1e-12, 1.0), (1.5, 20.0)
"""A face's gap in nm, and its permittivity."""
JUMP = 2 * 0.195
TIP = {"kind": "tip", "radius": "20 nm"}


def disc(changes):
    tables = {
        "grid": {"shape": [96, 96, 1], "spacing": "2.5 nm"},
        "material": {"name": "HZO", "coupling": "electrostatic"},
        "film": {"thickness": "10 nm", "top": {"layer": "1.5 nm", "permittivity": 20.0}},
        "walls": {"energy": "0.05 J/m^2", "width": "10 nm"},
        "kinetics": {"180": {"law": "linear", "mobility": "1e-9 m/(s*Pa)"}},
        "initial": {"pattern": "ellipse", "variants": [2, 1], "semi_axes": ["60 nm", "60 nm", "100 um"]},
        "load": {"voltage": "0 V"},
        "time": {"end": "1 us"},
        "backend": {"name": "numpy"},
    }
    return ferrokin.Case.from_dict(tables).replace(changes)


def stated(case):
    return float(re.search(r"by about (\S+) J/m\^2", text_of(expected_warnings(case.setup), CODE))[1])


def fringe_energy(width, faces):
    """In J/m², for a sine profile of this width in nm. It lacks the modes of over 6 mm, which no width affects."""
    k = np.geomspace(1e-6, 1e3, 20000)
    across = (np.arange(100) + 0.5) / 100 - 0.5
    slope = np.cos(np.outer(k * width, across)) @ np.cos(np.pi * across) / np.cos(np.pi * across).sum()
    slope[k * width > 100] = 0.0
    field = depolarising_field(k, faces, 10.0, (45.0, 45.0))
    return JUMP**2 / (2 * np.pi) * np.trapezoid((field[0] - field * slope**2) / k**2, k)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("width", "faces", "changes"),
    [
        (10, (BARE, LAYER), {}),
        (40, (BARE, LAYER), {"load.voltage": "0.01 V"}),
        (10, ((0.5, 9.0), LAYER), {"film.bottom": {"layer": "0.5 nm", "permittivity": 9.0}}),
        (10, ((np.inf, 4.0), BARE), {"film.bottom": {"kind": "open", "permittivity": 4.0}, "film.top": TIP}),
    ],
)
def test_the_stated_energy_is_that_of_the_series(width, faces, changes):
    """Curvature acts on a wall of a fixed profile with γ − w ∂γ/∂w."""
    sharp, narrower, drawn, wider = (fringe_energy(share * width, faces) for share in (0, 0.95, 1, 1.05))
    expected = drawn - (wider - narrower) / 0.1 - sharp
    assert stated(disc({"walls.width": f"{width} nm"} | changes)) == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize(
    "changes",
    [
        {"load.voltage": "2 V"},
        {"grid.shape": [96, 1, 1]},
        {"film.top": TIP},
        {"walls.width": "2.5 nm", "grid.spacing": "0.625 nm", "initial.semi_axes": ["20 nm", "20 nm", "100 um"]},
    ],
    ids=["a strong load", "straight walls", "a bare tip", "narrow walls"],
)
def test_it_is_silent_where_the_energy_does_not_matter(changes):
    assert CODE not in codes(expected_warnings(disc(changes).setup))


def test_it_does_not_suggest_a_negative_energy():
    for energy, suggests in (("0.05 J/m^2", True), ("0.01 J/m^2", False), (0, False)):
        assert ("walls.energy" in text_of(expected_warnings(disc({"walls.energy": energy}).setup), CODE)) == suggests


@pytest.mark.slow
def test_with_the_stated_energy_taken_off_a_disc_grows_as_a_sharp_one_does():
    def speed(case):
        """In nm/µs. With only four cells in a wall, the grid adds an energy of its own."""
        simulation = case.replace({"grid": {"shape": [150, 150, 1], "spacing": "1.6 nm"}}).simulation()
        first, last = (240 * np.sqrt(simulation.run(time).fractions[1] / np.pi) for time in ("1 us", "2 us"))
        return last - first

    sharp = -1e3 * (0.05 + fringe_energy(0, (BARE, LAYER))) / 60
    assert speed(disc({})) < 0 < sharp
    assert speed(disc({"walls.energy": f"{0.05 - stated(disc({}))} J/m^2"})) == pytest.approx(sharp, rel=0.1)
