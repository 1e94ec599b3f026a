"""The compiled thin-wall step, where it takes short cuts that the plain one does not."""

import copy
import gc
import pickle
from typing import NamedTuple

import numpy as np
import pytest

import ferrokin
from ferrokin.simulation import stepper_of
from ferrokin_cpu import CpuBackend
from ferrokin_cpu.thin.packing import packed
from ferrokin_kinetics import Disorder

pytestmark = pytest.mark.slow

MERZ = {"law": "merz", "speed": 5.0, "activation": 1.0}
FILM = {"film": {}, "load": {"voltage": 0.7}}


class Sample(NamedTuple):
    values: np.ndarray
    count: int


@pytest.mark.parametrize("duplicate", [lambda each: each, copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_kernel_writes_to_the_arrays_of_the_packed_tuple_that_it_is_given(duplicate):
    import numba

    @numba.njit(_nrt=False)
    def fill(sample):
        sample.values[1, 2] = sample.count

    first = packed(Sample(np.zeros((2, 3)), 7))
    second = duplicate(first)
    gc.collect()
    fill(second)
    assert second.values.tolist() == [[0, 0, 0], [0, 0, 7]]
    assert first.values.any() == (second is first)


def disordered(backend, shape, disorder, **more):
    """A round domain that lies across the edge of the box."""
    radii = [4.0, 3.0, 1.5][: len(shape)]
    centre, variants = [0.3, 1.1, 0.4][: len(shape)], [6, 5] if "film" in more else [2, 1]
    return ferrokin.Simulation(
        ferrokin.Grid(shape, 0.25),
        material={"name": "BaTiO3", "coupling": "uniform"},
        walls={"z": 0.03},
        numerics={"scheme": "thin-wall"},
        kinetics={"180": MERZ | {"disorder": disorder}},
        initial={"pattern": "ellipse", "semi_axes": radii, "centre": centre, "variants": variants},
        backend=backend,
        **({"load": {"field": [0.5, 0.0, 0.0][: len(shape)]}} | more),
    )


@pytest.mark.parametrize("disorder", [{"spread": 0.5, "length": 1.0}, {"spread": 0.5, "by": "cell"}])
@pytest.mark.parametrize(
    ("shape", "more"), [((70, 40), {}), ((70, 40, 1), {}), ((44, 36, 24), {}), ((44, 36, 6), FILM)]
)
def test_disorder_is_read_where_the_plain_step_reads_it(shape, more, disorder):
    found, expected = (
        stepper_of(disordered(backend, shape, disorder, **more)).engine.wall_pairs() for backend in ("cpu", "numpy")
    )
    assert np.ptp(np.log(np.abs(expected.speed[expected.speed != 0]))) > 1
    assert found.speed == pytest.approx(expected.speed, rel=1e-7, abs=1e-12)


def test_the_values_on_a_block_do_not_depend_on_the_block():
    grid = ferrokin.Grid((150, 70, 1), 0.25)
    strength = Disorder(spread=0.3, length=1.0).strength(grid, None)
    whole, part = ferrokin.interfaces.Block.whole(grid), ferrokin.interfaces.Block(grid, (60, 3, 0), (80, 65, 1))
    assert np.array_equal(strength.logarithm(part), strength.logarithm(whole)[part.slices])
    at_centres = np.log(strength(part.centres(np.arange(part.size))))
    assert strength.logarithm(part).ravel() == pytest.approx(at_centres, abs=1e-12)


def test_under_a_changing_load_disordered_walls_take_the_plain_steps():
    """Pairs that fail the gate get no force until the load asks for their speeds."""
    load = {"field": {"waveform": "sine", "amplitude": [0.6, 0.0], "period": 4.0}}
    ours, plain = (
        disordered(backend, (48, 40), {"spread": 0.3, "length": 1.0}, load=load) for backend in ("cpu", "numpy")
    )
    start = plain.fractions
    for _ in range(70):
        ours.step(2.0)
        plain.step(2.0)
    assert np.abs(plain.fractions - start).max() > 1e-3
    assert ours.time == pytest.approx(plain.time, rel=1e-9)
    assert ours.phi == pytest.approx(plain.phi, abs=1e-8)


def test_disordered_walls_do_not_depend_on_the_threads():
    one, two = (
        disordered(CpuBackend(threads), (203, 201), {"spread": 0.3, "length": 1.0}).run(0.3) for threads in (1, 2)
    )
    assert np.array_equal(one.phi, two.phi)
