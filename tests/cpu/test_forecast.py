"""Extrapolated fields against a solve at every step, and short steps at junctions against short steps everywhere."""

import numpy as np
import pytest

from benchmarks.field_error import CASES, compare
from ferrokin import Numerics
from ferrokin.loads import Step
from ferrokin_lab.cli.bench.worker import laminate

QUICK = CASES | {"field switched on at t = 2.5": {"load": {"field": Step((-0.1414, 0.1414), 0.5)}}}


@pytest.mark.parametrize("options", QUICK.values(), ids=QUICK)
@pytest.mark.slow
def test_few_solves_misplace_little(options):
    counts, [(misplaced, solves)] = compare((64, 64), options, 1.0, [Numerics()])
    assert counts["solves"] >= counts["steps"]
    assert solves < counts["steps"] / 3
    assert misplaced < 0.01


@pytest.mark.slow
def test_stiff_junctions_do_not_set_the_step():
    options = {"kinetics": "merz-stadler", "load": {"field": (-0.1, 0.1)}}
    usual, fine = laminate((64, 64), "cpu", **options), laminate((64, 64), "cpu", step=3e-4, **options)
    plain = laminate((64, 64), "cpu", numerics=Numerics(stages=1), **options)
    start = usual.phi
    assert plain.run(1.0).counts["substeps"] > plain.counts["steps"] > usual.run(1.0).counts["steps"]
    assert fine.run(1.0).counts["substeps"] == 0
    for simulation in (plain, usual):
        assert np.abs(simulation.phi - fine.phi).sum() < 0.02 * np.abs(fine.phi - start).sum()


def test_round_off_does_not_grow_from_solve_to_solve():
    # The laminate is symmetric, so its residual lacks the modes that this small push excites.
    first, second = (laminate((192, 192), "cpu", load={"field": (-0.1414 + push, 0.1414)}) for push in (0, 1e-8))
    assert np.abs(first.run(1.0).phi - second.run(1.0).phi).mean() < 1e-7
