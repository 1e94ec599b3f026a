"""A temperature, or another key, that changes nothing draws a warning. One that has an effect does not."""

import functools

import numpy as np
import pytest

import ferrokin
from ferrokin_kinetics import Disorder, Merz, Modified
from ferrokin_lab.case.description import describe
from support.cases import case
from support.codes import codes, codes_at_start
from support.films import capacitor

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

BY_FIELD = {"law": "merz", "speed": "1 m/s", "activation": "300 kV/cm"}
WALL = {
    "grid": {"shape": [40, 1, 1], "spacing": "1 nm"},
    "material": {"name": "PbTiO3", "coupling": "uniform", "temperature": "420 K"},
    "walls": {"energy": "1 mJ/m^2", "width": "6 nm"},
    "kinetics": {"180": BY_FIELD},
    "initial": {"pattern": "flat-wall", "variants": [5, 6], "share": 0.4},
    "load": {"field": [0, 0, "150 kV/cm"]},
    "numerics": {"scheme": "thin-wall"},
    "backend": {"name": "numpy"},
    "time": {"end": "10 ns"},
    "output": {"frames": 1},
}
LANDAU = {"material.name": "PbTiO3-Landau"}
DISORDER = {"spread": 0.1, "length": "4 nm"}
UNUSED, ROOM = ["unused-temperature"], ["room-temperature"]


def activated(force, temperature=298.0):
    return force * np.exp(-300 / temperature)


class InBox:
    def velocity_in(self, grid, medium):
        return functools.partial(activated, temperature=medium.temperature)

    def velocity(self, force):
        return force


class Heater(ferrokin.Process):
    def react(self, state):
        self.kelvin = state.setup.medium.temperature


class Clock(ferrokin.Process):
    uses_temperature = False


def wall(changes):
    return ferrokin.Case.from_dict(WALL).replace(changes)


def about_temperature(simulation):
    return [code for code in codes_at_start(simulation) if code.endswith("temperature")]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, UNUSED),
        ({"material.temperature": "305 K"}, UNUSED),
        ({"material.temperature": "25 °C"}, []),
        ({"film.thickness": "5 nm", "load": {"voltage": "1 V"}}, UNUSED),
        ({"nucleation": {"rule": "growth", "count": 1, "variants": [5]}}, UNUSED),
        ({"kinetics.180.disorder": DISORDER}, UNUSED),
        ({"kinetics.180": functools.partial(activated, temperature=350.0)}, UNUSED),
        ({"clock": Clock()}, UNUSED),
        ({"kinetics.180": activated}, ROOM),
        ({"kinetics.180": Modified(activated, Disorder(spread=0.1, length=2.0))}, ROOM),
        ({"kinetics.180": InBox()}, ROOM),
        ({"heater": Heater()}, ROOM),
        ({"kinetics.180": activated, "material.temperature": "305 K"}, []),
        ({"kinetics.180": activated, "material.constants": {"p0": "0.7 C/m^2"}}, []),
        (LANDAU, UNUSED),
        (LANDAU | {"kinetics.180": Merz(speed="1 m/s", activation="300 kV/cm")}, UNUSED),
        (LANDAU | {"kinetics.180.disorder": DISORDER}, UNUSED),
        (LANDAU | {"kinetics.180": activated}, []),
        (LANDAU | {"material.coupling": "electrostatic"}, []),
        (LANDAU | {"kinetics.180": {"law": "zero"}}, []),
        (LANDAU | {"kinetics.180": {"law": "sqrt-threshold", "threshold": "1 kV/cm", "mobility": "1 nm/s/Pa"}}, []),
    ],
)
def test_the_warnings_about_a_temperature(changes, expected):
    assert about_temperature(wall(changes).simulation()) == expected


@pytest.mark.parametrize(
    ("changes", "is_unused"),
    [
        ({}, True),
        (LANDAU, True),
        (LANDAU | {"kinetics.180.activation": "45 MPa"}, False),
        (LANDAU | {"load.stress": [0, 0, "-1 GPa", 0, 0, 0]}, False),
    ],
)
def test_it_is_given_just_when_the_wall_moves_alike_at_two_temperatures(changes, is_unused):
    hot, cold = (wall(changes | {"material.temperature": kelvin}).simulation() for kelvin in ("600 K", "298 K"))
    assert (about_temperature(hot) == UNUSED) == is_unused
    moved = [simulation.run("10 ns").fractions[4] - 0.4 for simulation in (hot, cold)]
    assert (moved[0] == pytest.approx(moved[1], rel=0.01)) == is_unused
    if is_unused:
        # Two walls in 40 nm, each at exp(−300 / 150) m/s.
        assert moved[0] == pytest.approx(2 * 10 * np.exp(-2) / 40, rel=0.01)


def test_a_law_that_is_set_before_the_start_counts():
    simulation = wall({"material.temperature": "305 K"}).simulation()
    simulation.set_kinetics({"180": activated})
    assert about_temperature(simulation) == []


def test_a_model_with_no_constants_warns_too():
    changes = {"material": {"model": "constant-energy", "phases": 4, "temperature": "900 K"}, "load": None}
    grains = case(changes | {"kinetics": {"boundary": {"law": "linear"}}, "walls.g": None, "backend.name": "numpy"})
    assert about_temperature(grains.simulation()) == UNUSED


def test_describe_gives_one_warning_for_the_key():
    assert describe(wall({})).count("Warning") == 1


@pytest.mark.slow
def test_a_sweep_of_the_temperature_gives_it(tmp_path):
    swept = ferrokin.sweep(wall({}), {"material.temperature": ["298 K", "303 K"]}, tmp_path / "out", workers=1)
    assert [codes(row.warnings) for row in swept.rows] == [[], UNUSED]


TABLE = {"time": [0, 1], "field_y": [0, 0.1]}
SINE = {"waveform": "sine", "period": 1}
STRIPES = {"initial": {"pattern": "flat-wall", "variants": [3, 4]}, "material.coupling": "uniform"}


@pytest.mark.parametrize(
    ("unused", "used"),
    [
        ({"load": {"table": TABLE, "field": [0, 0.1]}}, {"load": {"table": TABLE, "field": [0.1, 0]}}),
        (
            {"load": {"table": TABLE, "field": SINE | {"amplitude": [0, 0.1]}}},
            {"load": {"table": TABLE, "field": SINE | {"amplitude": [0.1, 0]}}},
        ),
        ({"kinetics.1|2": {"law": "zero"}}, {"kinetics.1|2": {"law": "zero"}, "kinetics.4|3": {"law": "zero"}}),
        (
            {"kinetics.180.disorder": {"file": "s.npy", "seed": 2}},
            {"kinetics.180.disorder": {"length": 1.0, "spread": 0.1, "seed": 2}},
        ),
    ],
)
def test_other_keys_that_change_nothing(tmp_path, unused, used):
    np.save(tmp_path / "s.npy", np.ones((32, 32)))
    for changes in (unused, used):
        simulation = case(STRIPES | {"backend.name": "numpy"} | changes, base=tmp_path).simulation()
        assert ("unused-key" in codes_at_start(simulation)) == (changes is unused)


@pytest.mark.parametrize(("more", "is_unused"), [({}, True), ({"layer": 0}, False), ({"kind": "open"}, False)])
def test_a_permittivity_needs_its_dead_layer(more, is_unused):
    film = capacitor(film={"top": {"permittivity": 30.0, **more}}, backend={"name": "numpy"})
    assert ("unused-key" in codes_at_start(film.simulation())) == is_unused
