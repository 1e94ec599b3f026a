"""The checks for a field solver."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ferrokin.interfaces import Backend, FieldSolver
from ferrokin.registry import resolve
from ferrokin.testing.field_checks import layers, prepared, solve
from ferrokin.testing.report import Measure, Outcome, mismatch, outcomes, pickles, require, verdict
from ferrokin.testing.scenes import Scene

_FLAT, _SOLID = Scene((24, 21)), Scene((8, 7, 6), variants=6)


def _report(solver: FieldSolver, plain: Backend, tolerance: float) -> Iterator[Measure]:
    space = prepared(_FLAT, plain)
    start = math.sqrt(space.residual(space.zeros()))
    for reduction in (0.0, 0.1):
        amplitudes = space.zeros()
        outcome = solver.solve(space, amplitudes, reduction)
        residual = math.sqrt(space.residual(amplitudes))
        yield require("the solve converges", outcome.converged and outcome.iterations > 0)
        yield f"the residual, with reduction = {reduction:g},", residual / start, max(reduction, tolerance)
        yield "the residual that it reports", mismatch(outcome.residual, residual, residual + 1e-12 * start), 0.01


def _stateless(solver: FieldSolver, plain: Backend) -> Iterator[Measure]:
    first = solve(_FLAT, plain, solver)[0]
    solve(_SOLID, plain, solver)
    yield require("a second solve gives the same bits", np.array_equal(first, solve(_FLAT, plain, solver)[0]))


def _single_domain(solver: FieldSolver, plain: Backend, tolerance: float) -> Iterator[Measure]:
    # On a grid of powers of two the residual is exactly zero, which invites 0 / 0.
    scene = Scene((4, 4))
    phi = np.zeros((scene.variants, *scene.shape))
    phi[0] = 1.0
    found, converged = solve(scene, plain, solver, phi)
    yield converged
    yield "the fields of a single domain", mismatch(found, np.zeros(found.shape)), tolerance


def _failure(solver: FieldSolver, plain: Backend) -> Iterator[Measure]:
    space = prepared(_FLAT, plain, np.where(_FLAT.phi > 0.99, np.nan, _FLAT.phi))
    with np.errstate(invalid="ignore"):
        outcome = solver.solve(space, space.zeros(), 0.0)
    yield require("a solve with NaN in it is not called converged", not outcome.converged)


def check_field_solver(solver: Any, *, tolerance: float = 1e-4, only: Iterable[str] | None = None) -> list[Outcome]:
    """Check a solver against exact layers in 2D and 3D, and that it tells the truth about its convergence.

    Args:
        solver: An object, or a registered name.
        tolerance: The relative error allowed after a tight solve.
        only: The names of the checks to run. The default is all.

    Raises:
        AssertionError: It lists the checks that failed.

    Examples:
        >>> outcomes = check_field_solver("fft-galerkin")
    """
    solver, plain = resolve("solver", solver), resolve("backend", "numpy")
    checks = {
        "layers-2d": lambda: layers(_FLAT, plain, solver, tolerance),
        "layers-3d": lambda: layers(_SOLID, plain, solver, tolerance),
        "single-domain": lambda: _single_domain(solver, plain, tolerance),
        "report": lambda: _report(solver, plain, tolerance),
        "failure": lambda: _failure(solver, plain),
        "stateless": lambda: _stateless(solver, plain),
        "pickle": lambda: pickles(solver),
    }
    return verdict(outcomes(checks, only))
