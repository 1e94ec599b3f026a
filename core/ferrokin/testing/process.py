"""The checks for a process."""

import functools
import itertools
import json
import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ferrokin.engine.processes import given_processes
from ferrokin.errors import InputError
from ferrokin.interfaces import Piece
from ferrokin.simulation import Simulation, stepper_of
from ferrokin.testing.report import Measure, Outcome, mismatch, outcomes, pickles, require, verdict

Make = Callable[[], Simulation]
Results = list[dict[str, np.ndarray]]

_STOPS = 4
"""The results of two runs are compared at so many even times."""

_MANY_STOPS = 200
"""The run with short steps stops at so many, in case the process lets a step last for as long as it may."""

_STEP_ERROR = 0.02
"""The share of its range by which a result may depend on the steps."""

_AT_REST = 1e-9
"""A mean whose range is smaller than this share of its size, or of 1, is taken to be constant."""


def _for_bare_times(make: Make) -> Simulation:
    """A new simulation that takes the dimensionless times of these checks with no warning."""
    simulation = make()
    stepper_of(simulation).expects_units = False
    return simulation


def _now(simulation: Simulation) -> dict[str, np.ndarray]:
    """All that is compared bit for bit: the means, φ and the arrays of the processes."""
    arrays = stepper_of(simulation).engine.processes.arrays()
    return simulation.means() | {"φ": simulation.phi} | {f"{name} by cell": np.array(arrays[name]) for name in arrays}


def _results(simulation: Simulation, times: Iterable[float]) -> Results:
    return [_now(simulation.run(time)) for time in times]


def _same_bits(found: Results, expected: Results, when: str) -> Iterator[Measure]:
    for name in expected[0]:
        same = all(np.array_equal(one[name], other[name]) for one, other in zip(found, expected, strict=True))
        yield require(f"{name} is the same {when}", same)


def _outputs(make: Make, times: list[float]) -> Iterator[Measure]:
    results = _results(make(), [0.0, *times])
    for name in results[0]:
        yield require(f"{name} is finite", all(np.isfinite(result[name]).all() for result in results))


def _repeats(make: Make, times: list[float]) -> Iterator[Measure]:
    watched = make()
    watched.observers.append(_now)
    yield from _same_bits(_results(watched, times), _results(make(), times), "in a second run, which is watched")


def _resumes(make: Make, times: list[float]) -> Iterator[Measure]:
    straight, half = make(), len(times) // 2
    _results(straight, times[:half])
    state = stepper_of(straight).state()
    arrays = {name: value.values for name, value in state.items() if isinstance(value, Piece)}
    data = json.loads(json.dumps({name: value for name, value in state.items() if name not in arrays}))
    resumed = make()
    stepper_of(resumed).restore(data | arrays)
    yield from _same_bits(_results(resumed, times[half:]), _results(straight, times[half:]), "after a checkpoint")


def _steps(make: Make, times: list[float]) -> Iterator[Measure]:
    usual, ends = make(), [0.0]
    usual.observers.append(lambda simulation: ends.append(simulation.time))
    coarse = [usual.run(time).means() for time in times]
    middles = [(start + end) / 2 for start, end in itertools.pairwise(ends)]
    stops = sorted({*ends[1:], *middles, *np.linspace(0, times[-1], _MANY_STOPS + 1)[1:].tolist()})
    halved = make()
    fine = {0.0: halved.means()}
    for stop in stops:
        while halved.time < stop:
            halved.step(stop)
        fine[stop] = halved.means()
    for name in coarse[0]:
        every = np.array([means[name] for means in fine.values()])
        span = float(np.ptp(every, axis=0).max())
        if span > _AT_REST * max(1.0, np.abs(every).max()):
            error = mismatch([means[name] for means in coarse], [fine[time][name] for time in times], span)
            yield f"with steps half as long, {name}", error, _STEP_ERROR
    yield require("the run reaches its end", halved.time == times[-1])


def check_process(simulation: Make, until: float | str, *, only: Iterable[str] | None = None) -> list[Outcome]:
    """Check the processes of a simulation for the faults that would give a plausible wrong answer.

    Their outputs must be finite. A second run, and one that goes on from a checkpoint, must give the same bits. With
    steps half as long, no mean may move by over 2% of its range. Choose a small case in which the process matters, and
    call this without MPI.

    Args:
        simulation: A function that makes a new simulation with the process in it, such as `case.simulation`.
        until: The time to which each run goes, such as `case.end` or `"1 ms"`. A bare number is dimensionless.
        only: The names of the checks to run. The default is all.

    Raises:
        AssertionError: It lists the checks that failed.

    Examples:
        >>> import ferrokin
        >>> case = ferrokin.read_case("imprint", {"grid.shape": [2, 2, 1], "backend.name": "numpy"})
        >>> outcomes = check_process(case.simulation, until="0.1 ms")
    """
    if not callable(simulation):
        raise InputError("must be a function that makes a new simulation, such as `case.simulation`.", key="simulation")
    first = stepper_of(simulation())
    processes = given_processes(first.setup.tables)
    if not processes:
        raise InputError("it has no process to check.", key="simulation")
    end = first.dimensionless_time(until, "until")
    if not 0 < end < math.inf:
        raise InputError(f"must be a positive time, not {until!r}.", key="until")
    first.warn_of_bare_time(until, "until")
    times = np.linspace(0, end, _STOPS + 1)[1:].tolist()
    make = functools.partial(_for_bare_times, simulation)
    checks = {
        "outputs": lambda: _outputs(make, times),
        "repeats": lambda: _repeats(make, times),
        "resumes": lambda: _resumes(make, times),
        "steps": lambda: _steps(make, times),
        "pickle": lambda: itertools.chain.from_iterable(map(pickles, processes.values())),
    }
    return verdict(outcomes(checks, only))
