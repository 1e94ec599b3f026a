"""A process of an outsider's own: what it can do, what it is protected from, and what is refused."""

import dataclasses
import math
import pickle

import numpy as np
import pytest

import ferrokin
from ferrokin import InputError, Process, Quantity, RunError
from ferrokin.interfaces import Diagnostic, Hold
from ferrokin.testing import check_process
from support.processes import PINNED_TRAVEL, Depolariser, Resistor, pinned_plate, plate, travel
from support.stored_runs import Killed, killed_at, results


@pytest.mark.parametrize("backend", ["numpy", "cpu"])
@pytest.mark.parametrize("stops", [1, 37])
def test_pinning_that_grows_stops_a_wall_where_it_should(backend, stops):
    simulation = pinned_plate(backend=backend)
    for time in np.linspace(0, 6, stops + 1)[1:]:
        simulation.run(time)
    assert travel(simulation) == pytest.approx(PINNED_TRAVEL, rel=0.02)
    assert simulation.means()["peak_pinning"] == pytest.approx(0.4 * (1 - math.exp(-6 / 4)))
    assert simulation.field("pinning").max() == simulation.processes["pinning"].peak_pinning


@pytest.mark.parametrize("field", [0.1, 0.001])
@pytest.mark.parametrize("factor", [0.5, 500.0])
def test_a_control_that_answers_the_domains_is_followed_however_stiff_or_weak(field, factor):
    # P = 4 × travel / 16, and each wall moves at 2 (E − factor × P).
    simulation = plate(field=field, feedback=Depolariser(factor))
    start = simulation.means()["polarization"][1]
    for rise in (0.5, 2.0, 20.0):
        means = simulation.run(2 * rise / factor).means()
        assert means["polarization"][1] - start == pytest.approx(field / factor * (1 - math.exp(-rise)), rel=0.02)
        assert means["electric_field"][1] == pytest.approx(field + means["added_field"][1], abs=1e-12)


@dataclasses.dataclass
class Charger(Process):
    """Adds the field −factor × D, where D = E + P. So it answers to its own immediate effect too."""

    factor: float

    def react(self, state):
        self.field = -self.factor * state.means()["electric_displacement"][1]

    def controls(self, time, given):
        return {"field": given["field"] + [0, self.field]}


@pytest.mark.parametrize(("process", "rate"), [(Depolariser(500.0), 250.0), (Charger(0.4), 0.2)])
def test_a_stiff_control_settles_and_does_not_swing(process, rate):
    # The walls come to rest where the field is zero.
    simulation, fields = plate(feedback=process).run(20 / rate), []
    simulation.observers.append(lambda simulation: fields.append(simulation.means()["electric_field"][1]))
    simulation.run(200 / rate)
    assert np.abs(fields).max() < 1e-5 * 0.1
    assert len(fields) < 3 * 180


def test_a_stiff_control_follows_a_slow_ramp_at_a_steady_speed():
    # P follows E / 500, so each wall moves at 4 × 0.01 / 500, which takes half that as its field.
    ramp = {"table": {"time": [0, 100], "field_y": [0, 1]}}
    simulation, fields = plate(feedback=Depolariser(500.0), load=ramp).run(0.1), []
    simulation.observers.append(lambda simulation: fields.append(simulation.means()["electric_field"][1]))
    simulation.run(1.5)
    assert fields == pytest.approx([4e-5] * len(fields), rel=0.05)


def test_a_control_in_solved_fields_is_the_mean_of_the_snapshot():
    simulation = plate(coupling="electrostatic", feedback=Depolariser(0.5), numerics={"field_error": 0}).run(2.0)
    assert travel(simulation) == pytest.approx(4 * 0.2 * (1 - math.exp(-0.5)), rel=0.02)
    assert simulation.field("electric_field")[1].mean() == pytest.approx(0.1 + simulation.means()["added_field"][1])


def capacitor(law, resistance):
    return ferrokin.Simulation(
        ferrokin.Grid((64, 2, 1), 0.25),
        material={"coupling": "uniform"},
        film={"thickness": 2.0},
        walls={"z": 0.01},
        kinetics={"180": law},
        initial={"pattern": "flat-wall", "variants": [5, 6]},
        load={"voltage": 0.2},
        resistor=Resistor(resistance, 2.0),
    )


def test_a_resistor_charges_a_film_whose_walls_are_frozen():
    assert capacitor("zero", 3.0).run(1.5).means()["voltage"] == pytest.approx(0.2 * (1 - math.exp(-1)), rel=1e-3)


def test_moving_walls_divide_the_voltage_with_a_resistor():
    # The walls pass the current 4 × (2 V / 2) / 16, as a resistor of 4 would.
    means = capacitor("linear", 2.0).run(8.0).means()
    assert means["voltage"] == pytest.approx(0.2 * 4 / 6, rel=0.01)
    assert means["source_voltage"] == 0.2


def test_a_control_that_answers_its_own_effect_too_strongly_says_so():
    class Runaway(Process):
        def react(self, state):
            self.field = -3 * state.means()["electric_displacement"]

        def controls(self, time, given):
            return {"field": given["field"] + self.field}

    with pytest.raises(RunError, match="does not settle"):
        plate(runaway=Runaway()).run(1.0)


def test_a_control_may_depend_on_the_time():
    class LatePulse(Process):
        def controls(self, time, given):
            return {"field": [0, 0.1 * (time > 3)]}

    assert travel(plate(field=0, pulse=LatePulse()).run(8.0)) == pytest.approx(1.0, rel=0.015)


def test_a_process_sets_an_imposed_strain_in_the_units_in_which_it_reads_it():
    class Doubler(Process):
        def controls(self, time, given):
            return {"strain": 2 * given["strain"]}

    case = ferrokin.read_case("lab-wall").replace(
        {"material.coupling": "electromechanical", "load": {"strain": {"xx": -0.001}}, "doubler": Doubler()}
    )
    strain = case.simulation().means()["strain"][0] * case.scales.factor("strain")
    assert strain == pytest.approx(-0.002)


@dataclasses.dataclass
class Anchor(Process):
    """Keeps variant 4 in the first half of the cells that it starts with, from the time 1 on."""

    def begin(self, state):
        self.start = state.phi()[3].copy()
        self.start[48:] = 0

    def latest(self, state, end):
        return end

    def react(self, state):
        if state.time >= 1 and self.held is None:
            cells = np.flatnonzero(self.start)
            self.held = Hold(cells, np.full(len(cells), 3), self.start.ravel()[cells])


def test_a_process_holds_a_domain():
    simulation = plate(anchor=Anchor()).run(6.0)
    assert simulation.phi[3, 36:47].min() == 1
    assert plate().run(6.0).phi[3, 36].max() < 0.5


@dataclasses.dataclass
class Keeper(Process):
    """Has one attribute of every kind that a checkpoint holds, and adds a random field."""

    seed: int = 3

    def prepare(self, setup):
        self.unchanging = setup
        self.random = np.random.default_rng(self.seed)
        return self

    def begin(self, state):
        self.things = {"pair": (1, 2.5), 7: [None, "text", np.arange(3)], "mask": state.phi()[2] > 0.5}
        self.kick = 0.0

    def react(self, state):
        self.kick = 1e-5 * self.random.normal()

    def controls(self, time, given):
        return {"field": given["field"] + self.kick}


MAKERS = {
    "array": pinned_plate,
    "control": lambda: plate(coupling="electrostatic", feedback=Depolariser(0.5)),
    "hold": lambda: plate(anchor=Anchor()),
    "random": lambda: plate(keeper=Keeper()),
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_a_stored_run_resumes_bit_for_bit(make, tmp_path):
    options = {"frames": 4, "pictures": False}
    ferrokin.record(make(), tmp_path / "straight", 3.0, **options)
    with pytest.raises(Killed):
        ferrokin.record(make(), tmp_path / "cut", 3.0, progress=killed_at(0.6), **options)
    ferrokin.resume(tmp_path / "cut", simulation=make(), pictures=False)
    assert results(tmp_path / "cut") == results(tmp_path / "straight")


def test_every_kind_of_attribute_comes_back_as_it_was():
    simulation = plate(keeper=Keeper()).run(0.1)
    before, after = (each.processes["keeper"].things for each in (simulation, pickle.loads(pickle.dumps(simulation))))
    assert after["pair"] == (1, 2.5) and after[7][:2] == [None, "text"]
    assert after[7][2].dtype == int and after["mask"].dtype == bool
    assert np.array_equal(after["mask"], before["mask"]) and 0 < after["mask"].mean() < 1


def test_a_run_cannot_go_on_with_other_processes(tmp_path):
    ferrokin.record(plate(anchor=Anchor()), tmp_path, 0.5, frames=1, pictures=False)
    with pytest.raises(InputError, match="processes"):
        ferrokin.resume(tmp_path, until=1.0, simulation=plate())


def test_the_state_of_a_process_outlasts_a_change_of_law_or_load():
    simulation = pinned_plate().run(1.0)
    simulation.set_kinetics({})
    simulation.run(2.0).set_load({"field": [0, 0.1]})
    assert travel(simulation.run(6.0)) == pytest.approx(PINNED_TRAVEL, rel=0.02)


def test_simulations_do_not_share_a_process():
    feedback = Depolariser(0.5)
    plate(feedback=feedback).run(1.0)
    assert vars(feedback) == {"factor": 0.5}


def test_quantities_are_stored_with_their_units(tmp_path):
    feedback = Depolariser("2 kV/cm/(uC/cm^2)")
    case = ferrokin.read_case("lab-wall").replace({"feedback": feedback, "time.end": "20 us", "output.frames": 1})
    run = ferrokin.run_case(case, tmp_path, pictures=False)
    assert run.quantities["added_field"].components == ("x", "y") and run.unit("added_field_y") == "V/m"
    assert run.history["added_field_y"] == pytest.approx(-2e7 * run.history["polarization_y"])
    assert abs(run.history["added_field_y"][0]) > 1e4


def test_a_warning_of_a_process_has_its_code_and_is_withdrawn_once_it_is_untrue():
    class Impatient(Process):
        def warnings(self, state, ended):
            return [Diagnostic("early", "it is early.")] * (state.time < 1)

    simulation = plate(impatient=Impatient())
    with pytest.warns(ferrokin.FerrokinWarning) as caught:
        simulation.run(0.5)
    assert [warning.message.code for warning in caught] == ["early"]
    assert [(each.code, each.key, each.time) for each in simulation.diagnostics] == [("early", "impatient", 0.5)]
    assert simulation.run(2.0).diagnostics == []


def made(**members):
    return type("Made", (Process,), members)()


@pytest.mark.parametrize(
    ("process", "fault"),
    [
        (made(advance=lambda self, state, step: None), "no `latest`"),
        (made(quantities=Quantity("heat")), "needs a comma"),
        (made(quantities=(Quantity("stress"),)), "'stress' is in use"),
        (made(quantities=(Quantity("time"),)), "'time' is in use"),
        (made(quantities=(Quantity("polarization_y"),)), "in use"),
        (made(quantities=(Quantity("a b"),)), "must be an attribute"),
        (dataclasses.make_dataclass("Late", [("begin", float)], bases=(Process,))(1.0), "`begin` hides a method"),
    ],
)
def test_a_faulty_process_is_refused_before_the_run(process, fault):
    with pytest.raises(InputError, match=f"^own: .*{fault}"):
        plate(own=process)


@pytest.mark.parametrize(
    ("process", "fault"),
    [
        (made(latest=lambda self, state, end: 0.01), "not the step's length"),
        (made(react=lambda self, state: 1 / 0), "raised ZeroDivisionError"),
        (made(react=lambda self, state: state.phi().fill(0)), "read-only"),
        (made(controls=lambda self, time, given: {"feild": 0}), "Did you mean 'field'"),
        (made(controls=lambda self, time, given: {"field": 1.0}), "needs 2 finite numbers"),
        (made(begin=lambda self, state: setattr(self, "seen", {1})), "a set in `seen`"),
        (made(quantities=(Quantity("heat", per_cell=True),), heat=0.0), r"shape \(\), not \(64, 2\)"),
    ],
)
def test_a_process_that_misbehaves_stops_the_run_by_name(process, fault):
    with pytest.raises(RunError, match=f"the process 'own' .*{fault}"):
        plate(own=process).run(1.0)


@pytest.mark.parametrize("name", ["array", pytest.param("control", marks=pytest.mark.slow)])
def test_a_sound_process_passes_its_check(name):
    assert {outcome.status for outcome in check_process(MAKERS[name], 2.0)} == {"passed"}


class Forgetful(Depolariser):
    def latest(self, state, end):
        return end

    def advance(self, state, step):
        self.factor += step

    def save(self):
        return {"added_field": self.added_field}


class Coarse(Process):
    quantities = (Quantity("level"),)
    level = 1.0

    def latest(self, state, end):
        return end

    def advance(self, state, step):
        self.level -= step * self.level


class Unseeded(Process):
    quantities = (Quantity("level"),)

    def react(self, state):
        self.level = np.random.default_rng().random()


@pytest.mark.parametrize(
    ("process", "check"), [(Forgetful(0.5), "resumes"), (Coarse(), "steps"), (Unseeded(), "repeats")]
)
def test_the_check_finds_each_kind_of_fault(process, check):
    field = 0.1 * (check == "resumes")
    with pytest.raises(AssertionError, match=f"{check}: failed"):
        check_process(lambda: plate(field=field, own=process), 2.0, only=[check])
