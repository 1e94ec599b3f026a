"""Wherever a process keeps its state, that outlasts a checkpoint and a new load, or the run says why it cannot."""

import collections
import copy
import dataclasses
import functools
import pickle
import random
import threading
import types

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import ferrokin
from ferrokin import InputError, Process, Quantity, RunError
from support.processes import plate, travel


class Timer(Process):
    quantities = (Quantity("total"),)

    def latest(self, state, end):
        return end


@dataclasses.dataclass(slots=True)
class InSlots(Timer):
    total: float = 0.0

    def prepare(self, setup):
        self.add = self.count
        return self

    def count(self, step):
        self.total += step

    def advance(self, state, step):
        self.add(step)


class InDeque(Timer):
    total = property(lambda self: self.totals[-1])

    def __init__(self):
        self.totals = collections.deque([0.0], maxlen=2)

    def advance(self, state, step):
        self.totals.append(self.total + step)
        assert len(self.totals) == 2


class InNamespace(Timer):
    total = property(lambda self: self.kept.total)

    def __init__(self):
        self.kept = types.SimpleNamespace(total=0.0)

    def advance(self, state, step):
        self.kept.total += step


class InClass(Timer):
    total = np.zeros(1)

    def advance(self, state, step):
        self.total += step


class Prepares(Timer):
    def prepare(self, setup):
        return InNamespace()


@pytest.mark.parametrize("kind", [InSlots, InDeque, InNamespace, InClass, Prepares])
def test_state_outlasts_a_new_load_and_a_checkpoint(kind):
    simulation = plate(timer=kind()).run(1.0)
    handle = simulation.processes["timer"]
    simulation.set_load({"field": [0, 0.05]})
    simulation.run(2.0).set_kinetics({})
    resumed = pickle.loads(pickle.dumps(simulation))
    assert simulation.run(3.0).means()["total"] == pytest.approx(3.0)
    assert handle.total == pytest.approx(3.0)
    assert resumed.run(4.0).means()["total"] == pytest.approx(4.0)


def test_a_stored_run_keeps_a_deque(tmp_path):
    ferrokin.record(plate(timer=InDeque()), tmp_path, 1.0, frames=1, pictures=False)
    run = ferrokin.resume(tmp_path, until=1.5, simulation=plate(timer=InDeque()), pictures=False)
    assert run.history["total"][-1] == pytest.approx(1.5)


def test_a_load_that_a_process_refuses_costs_it_nothing():
    class Choosy(InNamespace):
        def prepare(self, setup):
            if setup.drive.peak.max() > 1:
                raise InputError("too strong.")
            return self

    simulation = plate(timer=Choosy()).run(1.0)
    with pytest.raises(InputError, match="too strong"):
        simulation.set_load({"field": [0, 2.0]})
    assert simulation.run(2.0).means()["total"] == pytest.approx(2.0)


@dataclasses.dataclass
class Tally:
    total: float = 0.0


@dataclasses.dataclass
class Holder(Timer):
    """Keeps an object that no checkpoint can hold, and calls `use` on it in each step."""

    make: object
    use: object
    total = 0.0

    def prepare(self, setup):
        self.kept = self.make(setup)
        return self

    def advance(self, state, step):
        self.total += step
        self.use(self.kept, step)


def add(tally, step):
    tally.total += step


@pytest.mark.parametrize(
    ("make", "use"),
    [
        (lambda setup: Tally(), add),
        (lambda setup: {"inner": [Tally()]}, lambda kept, step: add(kept["inner"][0], step)),
        (lambda setup: InNamespace(), lambda kept, step: kept.advance(None, step)),
        (lambda setup: set(), set.add),
        (lambda setup: random.Random(1), lambda kept, step: kept.random()),
    ],
)
def test_an_object_that_changes_in_place_stops_a_checkpoint(make, use):
    simulation = plate(holder=Holder(make, use)).run(0.5)
    with pytest.raises(RunError, match="in `kept`, which a checkpoint cannot hold"):
        copy.copy(simulation)


def test_an_object_that_changes_in_place_outlasts_a_new_load():
    simulation = plate(holder=Holder(lambda setup: Tally(), add)).run(0.5)
    simulation.set_load(None)
    assert simulation.run(2.0).processes["holder"].kept.total == pytest.approx(2.0)


def test_objects_that_are_only_read_need_no_place_in_a_checkpoint():
    def make(setup):
        return [CubicSpline([0, 1, 2], [0, 1, 4]), Tally(), threading.Lock(), np.tanh, np, setup, setup.backend]

    simulation = plate(holder=Holder(make, lambda kept, step: kept[0](step))).run(0.5)
    assert copy.copy(simulation).run(1.0).means()["total"] == pytest.approx(1.0)


@pytest.mark.parametrize("backend", ["numpy", "cpu"])
def test_phi_that_a_process_keeps_stays_as_it_was(backend):
    class Gain(Timer):
        def begin(self, state):
            self.last, self.total = state.phi(), 0.0

        def advance(self, state, step):
            self.total += (state.phi() - self.last)[2].mean()
            self.last = state.phi()

    assert plate(gain=Gain(), backend=backend).run(2.0).means()["total"] == pytest.approx(2 * 0.2 / 8, rel=0.02)


class Thaw(Process):
    quantities = (Quantity("barrier", "force", per_cell=True),)

    def react(self, state):
        self.barrier = np.full(state.block.shape, 0.3 - state.time)


def above_barrier(force, *, barrier):
    return np.sign(force) * np.maximum(np.abs(force) - barrier, 0)


def test_a_process_that_reacts_to_the_time_is_followed_while_walls_rest():
    # The speed is t − 0.1 from the time 0.1 on.
    simulation = plate(above_barrier, thaw=Thaw()).run(0.05)
    twin = copy.copy(simulation)
    assert travel(simulation.run(0.3)) == pytest.approx(0.02, rel=0.02)
    assert np.array_equal(twin.run(0.3).phi, simulation.phi)


class Ageing(Timer):
    total = 0.0

    def advance(self, state, step):
        self.total += step

    def velocity(self, force):
        return force * np.exp(-self.total)


@dataclasses.dataclass
class Aged:
    ageing: Ageing

    def velocity(self, force):
        return force * np.exp(-self.ageing.total)


AGEING = Ageing()


@pytest.mark.parametrize(
    "law_of",
    [
        lambda process: process,
        lambda process: process.velocity,
        lambda process: lambda force: force / (1 + process.total),
        lambda process: lambda force: force / (1 + AGEING.total),
        lambda process: functools.partial(Ageing.velocity, process),
        Aged,
    ],
)
def test_a_law_that_reads_a_process_directly_is_refused(law_of):
    with pytest.raises(InputError, match=r"kinetics\.180: .*the process Ageing"):
        plate(law_of(AGEING), ageing=AGEING)
    with pytest.raises(InputError, match=r"kinetics\.180: .*the process Ageing"):
        plate(ageing=AGEING).set_kinetics({"180": law_of(AGEING)})


def test_a_law_may_still_refer_to_its_simulation():
    simulation = plate(timer=InNamespace())
    simulation.set_kinetics({"180": lambda force: force * simulation.grid.spacing})
    assert travel(simulation.run(4.0)) == pytest.approx(0.2, rel=0.02)
