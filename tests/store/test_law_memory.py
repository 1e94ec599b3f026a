"""What a law or a load keeps in itself is lost in a resume, and the run says so. Other laws are not accused."""

import json
import threading

import numpy as np
import pytest

import ferrokin
from ferrokin.interfaces import Piece, Quantity
from ferrokin.simulation import stepper_of
from ferrokin_kinetics import Disorder, Linear, Modified
from ferrokin_lab.runner.readings import reading_warnings, take_readings
from support.codes import codes

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

FORCE, SIDE = 0.2, 10.0


def stripes(law, observer=None, **parts):
    simulation = ferrokin.Simulation(
        {"shape": [40, 1], "spacing": 0.25},
        material={"coupling": "uniform"},
        walls={"z": 0.01},
        kinetics={"180": law},
        initial={"pattern": "flat-wall", "share": 0.3},
        numerics={"scheme": "thin-wall"},
        backend="numpy",
        **{"load": {"field": [0, FORCE / 2]}} | parts,
    )
    if observer:
        simulation.observers.append(observer)
    return simulation


class Tiring:
    """Slows down as the run goes on, in one cell or in all."""

    def __init__(self, cells=slice(None)):
        self.cells, self.mobility = cells, np.ones(40)

    def velocity(self, force, *, position):
        return force * self.mobility[(position[0] / 0.25).astype(int)]

    def __call__(self, simulation):
        self.mobility[self.cells] = 1 / (1 + simulation.time)


def tiring(cells=slice(None), wrap=lambda law: law, **more):
    law = Tiring(cells)
    vars(law).update(more)
    return stripes(wrap(law), law)


def closure():
    times = [0.0]
    return stripes(lambda force: force / (1 + times[-1]), lambda simulation: times.append(simulation.time))


def load_with_memory():
    times = [0.0]
    return stripes("linear", lambda s: times.append(s.time), load=lambda t: {"field": [0, 0.1 + 0.01 * times[-1]]})


class Wear(ferrokin.Process):
    quantities = (Quantity("wear", per_cell=True),)

    def begin(self, state):
        self.wear = np.zeros(state.block.shape)

    def latest(self, state, end):
        return end

    def advance(self, state, step):
        self.wear = self.wear + step


def reads_its_simulation():
    simulation = stripes("linear")
    simulation.set_kinetics({"180": lambda force: force / (1 + simulation.time)})
    return simulation


class Caching:
    def __init__(self):
        self.known = {}

    def velocity(self, force):
        return force * self.known.setdefault(len(force), 1.0)


PULSES = {"field": {"waveform": "pulse", "amplitude": [0, 0.1], "duration": 0.25, "period": 0.5}}
CASES = {
    "an object": (tiring, ["changed-law"]),
    "one cell": (lambda: tiring(17), ["changed-law"]),
    "a closure": (closure, ["changed-law"]),
    "within a wrapper": (lambda: tiring(wrap=lambda law: Modified(law, Disorder(0.1, 1.0))), ["changed-law"]),
    "one that cannot be copied": (lambda: tiring(lock=threading.Lock()), ["changed-law"]),
    "a load": (load_with_memory, ["changed-load"]),
    "a law of time": (lambda: stripes(lambda force, time: force / (1 + time)), []),
    "a law of place": (lambda: stripes(Tiring()), []),
    "a law of the field": (lambda: stripes(lambda force, electric_field: force * (1 + electric_field[1])), []),
    "a process's array": (lambda: stripes(lambda force, wear: force / (1 + wear), tool=Wear()), []),
    "a law that reads its simulation": (reads_its_simulation, []),
    "disorder": (lambda: stripes(Modified(Linear(), Disorder(0.1, 1.0))), []),
    "a cache": (lambda: stripes(Caching()), []),
    "a law that overflows": (lambda: stripes(lambda force: np.where(abs(force) < 9, force, np.inf * force)), []),
    "the edge of a pulse": (lambda: stripes("linear", load=PULSES), []),
}


@pytest.mark.parametrize("name", CASES)
def test_a_restored_simulation_warns_just_when_something_is_lost(name):
    make, expected = CASES[name]
    first, second = make().run(0.25), make()
    state = stepper_of(first).state()
    stored = json.loads(json.dumps(take_readings(first), allow_nan=False))
    stepper_of(second).restore({key: part.values if isinstance(part, Piece) else part for key, part in state.items()})
    assert codes(reading_warnings(stored, second)) == expected


def test_a_stored_run_keeps_the_warning(tmp_path):
    ferrokin.record(tiring(), tmp_path / "run", 0.25, frames=1, pictures=False)
    run = ferrokin.resume(tmp_path / "run", until=0.3, simulation=tiring(), pictures=False)
    assert codes(run.diagnostics) == ["changed-law"]


@pytest.mark.slow
def test_a_law_that_was_replaced_must_be_replaced_again(tmp_path):
    def run(folder, again):
        simulation, resumed = stripes("linear"), stripes("linear")
        simulation.set_kinetics({"180": Linear(2)})
        if again:
            resumed.set_kinetics({"180": Linear(2)})
        ferrokin.record(simulation, tmp_path / folder, 1.0, frames=1, pictures=False)
        return ferrokin.resume(tmp_path / folder, until=2.0, simulation=resumed, pictures=False)

    assert [warning.code for warning in run("lost", again=False).diagnostics] == ["changed-law"]
    kept = run("kept", again=True)
    assert not kept.diagnostics
    assert kept.history["fraction_3"][-1] == pytest.approx(0.3 + 2 * (2 * FORCE) * 2.0 / SIDE, rel=0.005)


def test_taking_readings_is_not_seen_by_the_law():
    calls = []

    def law(force, position):
        calls.append(len(force))
        return force

    simulation = stripes(law).run(0.1)
    before = len(calls)
    assert take_readings(simulation)["laws"]["180"][-2:] == pytest.approx([10, -10])
    assert len(calls) == before
