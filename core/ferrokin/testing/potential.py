"""The checks for a potential: its four methods must describe one and the same wall."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ferrokin.interfaces import Potential, WallShape
from ferrokin.interfaces.abilities import ObstacleForm, has
from ferrokin.registry import create, resolve
from ferrokin.testing.flat_wall import speed_ratio
from ferrokin.testing.report import Measure, Outcome, mismatch, outcomes, pickles, require, verdict


def _shapes(potential: Potential, classes: tuple[str, ...]) -> Iterator[Measure]:
    shapes = potential.shapes(classes)
    yield require("there is one shape for each class", len(shapes) == len(classes))
    for shape in shapes:
        for name, value in asdict(shape).items():
            yield require(f"{name} is positive", 0 < value < np.inf)
        barrier = shape.barrier * (1 - np.eye(2))
        density = potential.density(np.array([[1, 0.5, 0], [0, 0.5, 1]]), barrier)
        yield "the density in domains and midway", mismatch(density, [0, shape.barrier, 0]), 1e-9


def _profile(potential: Potential, shape: WallShape) -> Iterator[Measure]:
    x, dx = np.linspace(-6 * shape.width, 6 * shape.width, 24001, retstep=True)
    phi = potential.profile(x, shape)
    yield require("the profile rises from 0 to 1", np.all(np.diff(phi) >= 0) and 0 <= phi[0] < 1e-3 < phi[-1] <= 1)
    yield "the profile's symmetry", mismatch(phi + phi[::-1], np.ones(len(x))), 1e-9
    yield require("φ passes 0.9 within the width", potential.profile(np.array([shape.width / 2]), shape)[0] > 0.9)
    both, barrier = np.array([phi, 1 - phi]), shape.barrier * (1 - np.eye(2))
    first, second = potential.derivative(both, barrier)[:, 1:-1]
    inside = np.abs(phi[1:-1] - 0.5) < 0.49
    tension = shape.gradient * np.diff(2 * phi - 1, 2) / dx**2
    yield "the balance of forces on the profile", mismatch(tension[inside], (first - second)[inside]), 1e-3
    energy = (potential.density(both, barrier).sum() + shape.gradient * np.sum(np.diff(phi) ** 2) / dx**2) * dx
    yield "the wall energy", mismatch(shape.energy, energy), 1e-3


def _derivative(potential: Potential, scale: float) -> Iterator[Measure]:
    random = np.random.default_rng(0)
    for count in (2, 3, 6):
        phi = random.dirichlet(np.full(count, 2.0), 50).T
        barrier = np.triu(random.uniform(0.5, 1.5, (count, count)) * scale, 1)
        barrier = barrier + barrier.T
        derivative = potential.derivative(phi, barrier)
        yield require("the derivative has the shape of φ", np.shape(derivative) == phi.shape)
        for other in range(1, count):
            shift = 1e-5 * (np.eye(count)[other] - np.eye(count)[0])[:, None]
            slope = (potential.density(phi + shift, barrier) - potential.density(phi - shift, barrier)) / 2e-5
            yield "the derivative of the density", mismatch(derivative[other] - derivative[0], slope), 1e-6
        density = potential.density(phi, barrier)
        if has(potential, ObstacleForm):
            obstacle = potential.obstacle
            pairs = sum(barrier[a, b] * phi[a] * phi[b] for a, b in itertools.combinations(range(count), 2))
            triples = sum(a * b * c for a, b, c in itertools.combinations(phi, 3))
            declared = 4 * pairs + obstacle.triple * triples
            yield "the form that `obstacle` declares", mismatch(density, declared), 1e-9


def _flat_wall(potential: Potential, classes: tuple[str, ...]) -> Iterator[Measure]:
    # Only the multi-obstacle form has a grid correction. Any other needs more cells for the same accuracy.
    cells = 12.0
    if has(potential, ObstacleForm):
        cells = 2 * np.pi
    force = potential.shapes(classes)[0].barrier
    ratio = speed_ratio(create("law", "linear"), force, potential=potential, cells=cells, classes=classes)
    yield "the speed of a flat wall", abs(ratio - 1), 0.015


def check_potential(
    potential: Any, *, classes: Sequence[str] = ("first", "second"), only: Iterable[str] | None = None
) -> list[Outcome]:
    """Check that a potential's shapes, profile, density and derivative agree, and move a flat wall with it.

    Args:
        potential: An object, or a registered name if it needs no parameters.
        classes: The classes of wall to ask it about.
        only: The names of the checks to run. The default is all.

    Raises:
        AssertionError: It lists the checks that failed.

    Examples:
        >>> import ferrokin
        >>> outcomes = check_potential(ferrokin.create("potential", "multi-obstacle", z=0.7, g=0.5))
    """
    potential, names = resolve("potential", potential), tuple(classes)
    checks = {
        "shapes": lambda: _shapes(potential, names),
        "profile": lambda: (measure for shape in potential.shapes(names) for measure in _profile(potential, shape)),
        "derivative": lambda: _derivative(potential, potential.shapes(names)[0].barrier),
        "flat-wall": lambda: _flat_wall(potential, names),
        "pickle": lambda: pickles(potential),
    }
    return verdict(outcomes(checks, only))
