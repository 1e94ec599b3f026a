"""Copies, attributes and subclasses of a simulation: nothing is shared or ignored, and released programs still run."""

import copy
import functools
import pickle

import numpy as np
import pytest

import ferrokin
from ferrokin import FerrokinWarning, Grid, InputError, Simulation, create
from ferrokin_kinetics import Disorder, Modified
from support.processes import Depolariser, plate, travel

PARTS = {
    "material": {"coupling": "uniform"},
    "walls": {"z": 0.01},
    "kinetics": {"180": "linear"},
    "initial": {"pattern": "flat-wall", "share": 0.5},
    "load": {"field": [0, 0.1]},
    "numerics": {"scheme": "thin-wall"},
}


def codes(simulation):
    simulation.start()
    return [warning.code for warning in simulation.diagnostics]


@pytest.mark.parametrize("start", [0.0, 1.0])
def test_a_copy_goes_on_by_itself(start):
    original = plate()
    if start:
        original.run(start)
    twin = copy.copy(original)
    twin.set_load({"field": [0, 0.2]})
    twin.observers.append(lambda simulation: None)
    with pytest.warns(FerrokinWarning):
        twin.warn("own", "only the copy has this.")
    assert travel(copy.copy(twin).run(start + 1)) == pytest.approx(0.2 * start + 0.4, rel=0.02)
    assert travel(twin.run(start + 2)) == pytest.approx(0.2 * start + 0.8, rel=0.02)
    assert (original.time, original.warnings, original.observers) == (start, {}, [])
    assert travel(original.run(3.0)) == pytest.approx(0.6, rel=0.02)


def test_warnings_can_be_assigned_and_are_then_given_again():
    simulation, mine = plate(), {}
    for text in ("first.", "second."):
        with pytest.warns(FerrokinWarning, match=text):
            simulation.warn("own", text)
        simulation.warnings = mine
    assert list(mine) == ["own"] and [warning.text for warning in simulation.diagnostics] == ["second."]


class Experiment(Simulation):
    def __init__(self):
        self.grid, self.scales = Grid((64, 2), 0.25), "early"
        super().__init__(self.grid, **PARTS)
        self.grid = Grid((64, 2), 0.25)
        self.initial, self.temperature, self.processes, self.plugins = "flat", 400, 4, []
        self.load = {"field": [0, 0.2]}


def test_a_subclass_keeps_attributes_of_its_own(tmp_path):
    ours = pickle.loads(pickle.dumps(Experiment()))
    assert (ours.scales, ours.initial, ours.temperature, ours.processes) == ("early", "flat", 400, 4)
    assert ours.load == {"field": [0, 0.2]} and "linear" in repr(ours)
    ferrokin.record(ours, tmp_path, 1.0, frames=1, pictures=False)
    assert travel(ours.run(2.0)) == pytest.approx(0.8, rel=0.02)
    with pytest.raises(AttributeError, match="cannot be replaced"):
        ours.grid = Grid((32, 2), 0.25)


def test_a_subclass_may_have_a_property_with_the_name_of_a_part():
    class Scalar(Simulation):
        load = property(None, lambda self, field: self.set_load({"field": [0, field]}))

    ours = Scalar(Grid((64, 2), 0.25), **PARTS)
    ours.load = 0.3
    assert travel(ours.run(1.0)) == pytest.approx(0.6, rel=0.02)


@pytest.mark.parametrize(("name", "value"), [("temperature", 400), ("feedback", Depolariser(0.5)), ("scales", 2.0)])
def test_what_would_have_no_part_in_the_run_cannot_be_assigned(name, value):
    with pytest.raises(AttributeError, match="cannot be replaced"):
        setattr(plate(), name, value)


def test_the_load_and_the_laws_can_be_read_and_put_back_but_not_changed_in_place():
    ours = plate(np.positive)
    load, laws = ours.load, ours.kinetics
    assert load == {"field": (0, 0.1)} and laws == {"180": np.positive}
    for table, key in ((load, "field"), (load["field"], 1), (laws, "180")):
        with pytest.raises(TypeError):
            table[key] = 0
    ours.load, ours.kinetics = None, "zero"
    assert ours.run(1.0).load == {}
    ours.load, ours.kinetics = load, laws
    assert travel(ours.run(3.0)) == pytest.approx(0.4, rel=0.02)


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (np.tanh, ["units"]),
        ("linear", ["units"]),
        (create("law", "linear", mobility=2e-7), ["units"]),
        (create("law", "linear", mobility="2e-7 m/(s*Pa)"), []),
        ({"law": "linear", "mobility": "2e-7 m/(s*Pa)"}, []),
        ("zero", []),
    ],
)
def test_new_laws_are_checked_for_units(law, expected):
    ours = ferrokin.read_case("lab-wall").simulation()
    ours.kinetics = ours.kinetics
    assert ours.diagnostics == []
    ours.set_kinetics({"180": law})
    assert [warning.code for warning in ours.diagnostics] == expected


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize(
    ("law", "temperature", "warns"),
    [
        (lambda force, temperature=350.0: force, 298.0, True),
        (lambda force, temperature=350.0: force, 320.0, True),
        (lambda force, temperature=293.0: force, 298.0, True),
        (lambda force, temperature=298.15: force, 298.0, False),
        (lambda force, temperature=300.0: force, 350.0, False),
        (lambda force, time=2.0: force * time, 298.0, True),
        (Modified(lambda force, time=2.0: force * time, Disorder(spread=0.1, length=2.0)), 298.0, True),
        (lambda force, time=0.0, stress=None, other=3.0: force, 298.0, False),
        (functools.partial(lambda force, time=2.0: force / time, time=2.0), 298.0, False),
    ],
)
def test_a_default_that_looks_like_a_parameter_is_pointed_out(law, temperature, warns):
    material = {"coupling": "uniform", "temperature": f"{temperature} K"}
    later = plate(material=material)
    later.start()
    later.set_kinetics({"180": law})
    assert ("replaced-default" in codes(plate(law, material=material))) == warns
    assert ("replaced-default" in codes(later)) == warns


@pytest.mark.parametrize(
    ("law", "name"),
    [(lambda force, time=2.0: force / time, "time"), (lambda force, stress=0.5: force * stress, "stress")],
)
def test_a_law_that_fails_without_its_default_is_told_why(law, name):
    with pytest.raises(InputError, match=f"`{name}` gets the simulation's own .*functools.partial"):
        plate(law)
