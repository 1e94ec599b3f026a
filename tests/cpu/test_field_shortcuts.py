"""The short cuts of the compiled field space give what the plain operations do."""

import numpy as np
import pytest

from ferrokin.interfaces import FieldSpace
from ferrokin.simulation import stepper_of
from ferrokin_cpu import CpuBackend
from ferrokin_lab.cli.bench.worker import laminate

pytestmark = pytest.mark.slow


@pytest.fixture(params=[((40, 40), 1), ((33, 33, 4), 1), ((256, 256), 2)], ids=str)
def fields(request):
    """A space whose problem is set up, and two vectors that are on their way to the solution."""
    shape, threads = request.param
    simulation = laminate(shape, CpuBackend(threads))
    simulation.step()
    space = stepper_of(simulation).engine.fields.space
    older = space.zeros()
    space.residual(older)
    space.finish(older, 0.2)
    newer = older.copy()
    space.residual(newer)
    space.finish(newer, 0.3)
    return space, newer, older


def test_a_residual_from_known_fields_is_that_of_their_amplitudes(fields):
    space, newer, older = fields
    start = space.zeros()
    space.extrapolate(newer, older, 0.7, start)
    expected = space.residual(start)
    space.start_from(start, space.fluctuation(newer), space.fluctuation(older), 0.7)
    assert space.residual(start) == pytest.approx(expected, rel=1e-9)
    # The fields are what is read, and only once.
    space.start_from(start, space.fluctuation(newer), space.fluctuation(older), 0.0)
    assert space.residual(start) == pytest.approx(space.residual(newer), rel=1e-9)
    assert space.residual(start) == expected != pytest.approx(space.residual(newer), rel=0.01)


def test_known_fields_are_not_taken_for_other_amplitudes(fields):
    space, newer, older = fields
    expected, known = space.residual(older), space.fluctuation(newer)
    space.start_from(newer, known, known, 0.0)
    assert space.residual(older) == expected
    space.start_from(newer, known, known, 0.0)
    space.extrapolate(older, older, 0.0, newer)
    assert space.residual(newer) == expected


def test_fixed_steps_and_the_last_step_are_turns_and_descents(fields):
    space, newer, _ = fields
    squares, ends = [], []
    for kind in (type(space), FieldSpace):
        ends.append(newer.copy())
        space.residual(ends[-1])
        squares.append(kind.fixed_steps(space, ends[-1], [0.3, 0.5]))
        kind.finish(space, ends[-1], 0.4)
    assert squares[0] == pytest.approx(squares[1], rel=1e-12)
    assert not np.array_equal(ends[0], newer)
    np.testing.assert_array_equal(*ends)
