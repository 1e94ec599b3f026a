"""A backend's step of the mixture scheme, call by call, against the plain backend's."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ferrokin.engine.mixture_control import softness_table
from ferrokin.grid import Block
from ferrokin.interfaces import Backend, Bulk, PairTable, Shares, Trial
from ferrokin.interfaces.abilities import AddsEnergies, has
from ferrokin.interfaces.fine_domains import FineDomains
from ferrokin.numerics import Numerics
from ferrokin.registry import create
from ferrokin.testing.field_checks import iterate
from ferrokin.testing.report import Declined, Measure, mismatch, require
from ferrokin.testing.scenes import Scene, whole

STEP = 0.06
"""Long enough that the predicted transfers ask some givers for more than they have."""
_SLACK = 100
"""Times the tolerance. A backend may find the roots in its own way, and a share sums the errors of several."""


def patchy(force: np.ndarray, *, position: np.ndarray) -> np.ndarray:
    """A law that depends on every component of the position."""
    waves = np.array([1.0, -0.6, 0.3])[: len(position)] @ np.sin(2 * position + 0.4)
    return force * (1 + 0.4 * waves)


@dataclass(frozen=True)
class MixtureScene(Scene):
    """A case for checks of the mixture scheme, which a backend need not have.

    Attributes:
        stiff: Whether one class of wall has a threshold, above which it is all but infinitely fast.
    """

    avrami: float = 1.0
    stiff: bool = False
    optional: bool = True

    def _parts(self) -> dict[str, Any]:
        kinetics = Scene(self.shape, self.variants)._parts()["kinetics"]
        if self.local_laws:
            kinetics |= {"wide": patchy, "3|2": patchy}
        if self.stiff:
            kinetics |= {"thin": create("law", "sqrt-threshold", mobility=1e4, threshold=0.3)}
        domains = FineDomains(domain_size={"wide": 0.8, "thin": 0.5}, avrami=self.avrami)
        return {"kinetics": kinetics, "potential": domains, "numerics": Numerics()}

    @cached_property
    def phi(self) -> np.ndarray:
        """Random shares, of which some are absent, some are tiny, and some fill their cells."""
        random, shape = np.random.default_rng(4), (self.variants, *self.shape)
        phi = random.random(shape) * random.choice([0.0, 1e-20, 0.02, 1.0], shape, p=[0.3, 0.1, 0.1, 0.5])
        phi[0] += phi.max(axis=0) < 1e-3
        return np.asarray(phi / phi.sum(axis=0))

    @cached_property
    def memory(self) -> dict[str, np.ndarray]:
        """What earlier steps might have left."""
        random, pairs = np.random.default_rng(5), math.comb(self.variants, 2)
        return {
            "rates": random.normal(0, 0.5, (pairs, *self.shape)),
            "departures": random.normal(0, 0.03, (self.variants, *self.shape)),
            "margins": np.exp(random.uniform(-2, 3, (1, *self.shape))),
        }


class _Twins:
    """The same state on the backend under test (`shares`) and on the plain one (`standard`), on the backend's block."""

    def __init__(self, scene: MixtureScene, backend: Backend, plain: Backend) -> None:
        self.scene, self.backend = scene, backend
        self.block: Block = scene.block(backend)
        self.cut = (slice(None), *self.block.slices)
        self.given = scene.phi[self.cut].copy()
        self.shares = backend.shares(self.block, scene.tables, scene.rules, self.given)
        self.standard = plain.shares(self.block, scene.tables, scene.rules, scene.phi[self.cut])
        self.bulk = self.plain_bulk = Bulk(scene.load)
        self.softness: np.ndarray | None = None
        if scene.tables.solved.size:
            amplitudes = iterate(Scene(scene.shape, scene.variants, scene.grains, scene.solved), plain, 2)
            space = backend.field_space(self.block, scene.tables)
            fields = space.fluctuation(space.adopt(amplitudes))
            on_host = np.ascontiguousarray(whole(backend, scene.grid, fields)[self.cut])
            self.bulk, self.plain_bulk = Bulk(scene.load, fields, fields), Bulk(scene.load, on_host, on_host)
            self.softness = softness_table(scene.tables, PairTable.of(scene.tables, scene.rules), np.abs(scene.load))

    def set_memory(self, memory: dict[str, Any]) -> None:
        for shares in (self.shares, self.standard):
            shares.set_memory({name: each[self.cut] if np.ndim(each) else each for name, each in memory.items()})

    def phi(self) -> np.ndarray:
        return np.array(self.backend.to_host(self.shares.phi))

    def state_errors(self, when: str, limit: float) -> Iterator[Measure]:
        yield f"φ {when}", mismatch(self.phi(), self.standard.phi, 1.0), limit
        found = self.shares.memory()
        for name, expected in self.standard.memory().items():
            yield f"the {name} {when}", mismatch(found[name], expected), limit

    def attempt(self, step: float, softness: np.ndarray | None, precision: float, limit: float) -> Iterator[Measure]:
        found = self.shares.attempt(self.bulk, step, softness, precision)
        expected = self.standard.attempt(self.plain_bulk, step, softness, precision)
        for name, ours, theirs in zip(Trial._fields, found, expected, strict=True):
            yield f"Trial.{name}", mismatch(ours, theirs), limit

    def accept(self) -> None:
        self.shares.accept()
        self.standard.accept()


def one_step(
    scene: MixtureScene, backend: Backend, plain: Backend, tolerance: float, precision: float | None = None
) -> Iterator[Measure]:
    """Forces, the prediction, moments, the sums of two refused attempts and a sound one, and the state after it.

    The roots are sought to `precision`. The default is the tolerance, at which the way of seeking them does not show.
    """
    twins, limit, precision = _Twins(scene, backend, plain), _SLACK * tolerance, precision or tolerance
    shares, standard = twins.shares, twins.standard
    yield from twins.state_errors("at the start", tolerance)
    yield "forces", mismatch(shares.forces(twins.bulk), standard.forces(twins.plain_bulk)), tolerance
    if twins.softness is not None:
        twins.set_memory(scene.memory)
    middle, plain_middle = shares.predict(STEP), standard.predict(STEP)
    yield "the predicted φ", mismatch(backend.to_host(middle), plain_middle, 1.0), tolerance
    for ours, theirs in ((middle, plain_middle), (shares.phi, standard.phi)):
        found, expected = shares.moments(ours, twins.bulk), standard.moments(theirs, twins.plain_bulk)
        yield "moments", mismatch(found, expected), tolerance
    for step, softness in ((8 * STEP, twins.softness), (STEP / 2, None), (STEP, twins.softness)):
        yield from twins.attempt(step, softness, precision, limit)
    yield from twins.state_errors("before `accept`", tolerance)
    twins.accept()
    yield from twins.state_errors("after a step", limit)
    phi = twins.phi()
    yield "the sum of φ", mismatch(phi.sum(axis=0), np.ones(phi.shape[1:])), tolerance
    yield require("φ is not negative", np.all(phi >= 0))
    yield require("the caller's φ is left alone", np.array_equal(twins.given, scene.phi[twins.cut]))
    twins.set_memory({"rates": 0.0, "margins": 2.0})
    yield from twins.state_errors("once filled", limit)
    broken = replace(twins.bulk, load=np.full(scene.load.shape, np.nan))
    if scene.load.size:
        work = shares.attempt(broken, STEP, twins.softness, precision).work
        yield require("Trial.work is NaN if a force is", math.isnan(work))


def added_energies(scene: MixtureScene, backend: Backend, plain: Backend, tolerance: float) -> Iterator[Measure]:
    """The energies of built-in fields reach the forces and the transfers."""
    twins = _Twins(scene, backend, plain)
    shares, standard = twins.shares, twins.standard
    if not (has(shares, AddsEnergies) and has(standard, AddsEnergies)):
        raise Declined("its shares take no built-in field")
    energies = np.random.default_rng(6).normal(0, 0.3, scene.phi.shape)[twins.cut].copy()
    shares.set_added_energies(energies)
    standard.set_added_energies(energies)
    yield "forces", mismatch(twins.shares.forces(twins.bulk), twins.standard.forces(twins.plain_bulk)), tolerance
    yield from twins.attempt(STEP, None, tolerance, _SLACK * tolerance)


def tiny_shares(scene: MixtureScene, backend: Backend, plain: Backend, tolerance: float) -> Iterator[Measure]:
    """Avrami's law grows a variant from shares far below round-off, so each must be right relative to itself."""
    twins = _Twins(scene, backend, plain)
    for _ in range(2):
        for shares, bulk in ((twins.shares, twins.bulk), (twins.standard, twins.plain_bulk)):
            shares.attempt(bulk, 1e-7, None, tolerance)
        twins.accept()
    tiny = (twins.standard.phi > 1e-30) & (twins.standard.phi < 1e-12)
    ratio = twins.phi()[tiny] / twins.standard.phi[tiny]
    yield "a tiny share", mismatch(ratio, np.ones(ratio.shape)), _SLACK * tolerance


def restart(scene: MixtureScene, backend: Backend, plain: Backend, tolerance: float) -> Iterator[Measure]:
    """A step depends on φ and `Shares.memory` alone. Otherwise a resumed run would differ."""
    twins = _Twins(scene, backend, plain)

    def step(shares: Shares) -> list[np.ndarray]:
        shares.predict(STEP)
        shares.attempt(twins.bulk, STEP, twins.softness, 1e-4)
        shares.accept()
        return [np.array(backend.to_host(shares.phi)), *shares.memory().values()]

    for _ in range(3):
        step(twins.shares)
    fresh = backend.shares(twins.block, scene.tables, scene.rules, twins.phi())
    fresh.set_memory(twins.shares.memory())
    yield require("a restart gives the same bits", all(map(np.array_equal, step(twins.shares), step(fresh))))
