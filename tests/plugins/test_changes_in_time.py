"""A control or a law that changes with the time is followed, however long the run and wherever its frames lie."""

import copy
import dataclasses
import math

import numpy as np
import pytest

from ferrokin import Process
from support.processes import plate, travel

MERZ = {"law": "merz", "speed": 1.0, "activation": 0.2}
"""Under the field 0.1 a wall moves at 1/e. With no field it rests, and nothing limits the step."""


@dataclasses.dataclass
class Source(Process):
    field: object

    def controls(self, time, given):
        return {"field": given["field"] + [0, self.field(time)]}


@pytest.mark.parametrize(("end", "step"), [(20.0, None), (1e6, None), (0.6, 0.02)])
def test_a_pulse_that_a_process_sets_is_found(end, step):
    start = min(7.0, end / 4)
    source = Source(lambda time: 0.1 * (start < time < start + 0.3))
    simulation = plate(MERZ, field=0.0, source=source, step=step)
    assert travel(simulation.run(end)) == pytest.approx(0.3 / math.e, rel=0.02)


def test_every_pulse_of_a_train_is_found():
    source = Source(lambda time: 0.1 * (10 < time < 13 and time % 1 < 0.1))
    assert travel(plate(MERZ, field=0.0, source=source).run(50.0)) == pytest.approx(0.3 / math.e, rel=0.02)


def test_a_control_passes_through_zero_in_ordinary_steps_and_resumes_bit_for_bit():
    simulation = plate(field=0.0, source=Source(lambda time: 0.1 * math.cos(time))).run(1.7)
    twin = copy.copy(simulation)
    assert travel(simulation.run(2.0)) == pytest.approx(0.2 * math.sin(2), rel=0.02)
    # The field changes by 142% of its peak, and a step covers from 0.5% to 1%.
    assert simulation.counts["steps"] < 500
    assert np.array_equal(twin.run(2.0).phi, simulation.phi)


def test_a_control_may_start_from_zero():
    simulation = plate(field=0.0, source=Source(lambda time: 1e-6 * time)).run(1.0)
    assert simulation.means()["electric_field"][1] == pytest.approx(1e-6)


@pytest.mark.slow
def test_walls_follow_a_control_that_starts_from_zero():
    simulation = plate(field=0.0, source=Source(lambda time: 0.1 * math.sin(time))).run(2.0)
    assert travel(simulation) == pytest.approx(0.2 * (1 - math.cos(2)), rel=0.015)
    assert simulation.counts["steps"] < 2500


def test_a_small_control_on_a_large_bias_is_resolved():
    simulation, fields = plate("zero", source=Source(lambda time: 1e-4 * math.sin(time))), []
    simulation.observers.append(lambda each: fields.append(each.means()["electric_field"][1]))
    simulation.run(2.0)
    assert max(fields) - 0.1 == pytest.approx(1e-4, rel=0.01)
    assert np.abs(np.diff(fields)).max() < 2e-6


@pytest.mark.parametrize("end", [3e3, 1e8])
def test_a_law_that_is_on_briefly_is_found_in_a_long_run(end):
    simulation = plate(lambda force, *, time: force * (2 < time < 2.5))
    assert travel(simulation.run(end)) == pytest.approx(0.1, rel=0.02)
