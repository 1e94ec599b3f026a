"""A domain that a tip writes may grow as wide as the box."""

import numpy as np
import pytest

from ferrokin import Simulation
from ferrokin.initial import InitialArray
from support.monitors import found, stated

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

TIP = {"top": {"kind": "tip", "radius": "10 nm"}}


def film(faces, voltage="4 V", across=1, half_width=4):
    """A stripe of variant 6 in the middle of a film 32 nm long, which the voltage widens."""
    labels = np.full((32, across, 6), 5)
    labels[16 - half_width : 16 + half_width] = 6
    return Simulation(
        {"shape": [32, across, 6], "spacing": "1 nm"},
        material={"name": "PbTiO3", "coupling": "electrostatic"},
        film=faces,
        walls={"energy": "0.01 J/m^2", "width": "4 nm"},
        kinetics={"180": {"law": "linear", "mobility": "1e-7 m/(s*Pa)"}},
        initial=InitialArray(labels, smooth=True),
        load={"voltage": voltage},
    )


def until(simulation, share):
    return simulation.run("1 us", stop=lambda now: abs(now.fractions[5] - share) < 0.02)


@pytest.mark.parametrize("across", [1, 2], ids=["section", "a stripe that spans y"])
def test_it_is_warned_of_once_it_spans_the_box(across):
    simulation = until(film(TIP, across=across), 0.7)
    assert not found(simulation)
    assert found(until(simulation, 1.0)) == ["periodic-image"]
    assert stated(simulation, "periodic-image", r"radius of (\S+) m") == pytest.approx(16e-9)


@pytest.mark.parametrize("half_width", [6, 10])
def test_so_is_a_domain_that_starts_large_as_in_a_run_that_goes_on_from_a_frame(half_width):
    simulation = until(film(TIP, half_width=half_width), 1.0)
    assert simulation.fractions[5] > 0.98
    assert found(simulation) == ["periodic-image"]


def test_domains_that_meet_under_electrodes_are_ordinary_switching():
    assert not found(until(film({}), 1.0))


@pytest.mark.parametrize("half_width", [4, 10])
def test_a_tip_may_erase_a_domain(half_width):
    simulation = until(film(TIP, voltage="-4 V", half_width=half_width), 0.0)
    assert simulation.fractions[5] < 0.02
    assert not found(simulation)
