"""Any law, with disorder or anisotropy."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from inspect import Parameter, Signature
from typing import Any

import numpy as np

import ferrokin
from ferrokin import Grid, InputError
from ferrokin.interfaces import Diagnostic, KineticRelation, Medium, Setup, check_parameters, law_arguments
from ferrokin.interfaces.abilities import Describes, KnownForces, NeedsBox, OneWallClass, Remarks, Scaled, has
from ferrokin.units import Scales, quantity_text
from ferrokin_kinetics.anisotropy import Anisotropy
from ferrokin_kinetics.disorder import Disorder
from ferrokin_kinetics.zero import Zero

_FAR = 50.0
"""Stands in for the end of a range that has none."""


@dataclass(frozen=True)
class Modified:
    """V = law(f / s(x)) × a(θ). It is what a `[kinetics.*]` table with `disorder` or `anisotropy` makes.

    Attributes:
        inner_law: A registered name, an object or a function.
        disorder: Gives s.
        anisotropy: Gives a.

    Examples:
        >>> law = Modified("merz", disorder=Disorder(spread=0.2, length=2.0, seed=1))
    """

    inner_law: Any
    disorder: Disorder | None = None
    anisotropy: Anisotropy | None = None

    uses_temperature = False

    def __post_init__(self) -> None:
        check_parameters(self)
        if isinstance(self.inner_law, str):
            object.__setattr__(self, "inner_law", ferrokin.create("law", self.inner_law))
        if isinstance(self.inner_law, type) or not (has(self.inner_law, KineticRelation) or callable(self.inner_law)):
            raise InputError("must be a name, a function, or an object with a `velocity` method.", key="inner_law")

    @property
    def known_forces(self) -> tuple[float, float] | None:
        """The forces between which the inner law is known, if it states them."""
        if has(self.inner_law, KnownForces):
            return self.inner_law.known_forces
        return None

    @property
    def wall_class(self) -> str | None:
        if has(self.inner_law, OneWallClass):
            return self.inner_law.wall_class
        return None

    @property
    def remarks(self) -> Sequence[str] | None:
        if has(self.inner_law, Remarks):
            return self.inner_law.remarks
        return None

    @property
    def scales(self) -> Scales | None:
        if has(self.inner_law, Scaled):
            return self.inner_law.scales
        return None

    def describe(self, setup: Setup) -> dict[str, Sequence[tuple[str, str]]]:
        """The keys of the disorder and the anisotropy, and what the inner law says of itself."""
        sections: dict[str, Sequence[tuple[str, str]]] = {}
        if has(self.inner_law, Describes):
            sections |= self.inner_law.describe(setup)
        tables = {"disorder": self.disorder, "anisotropy": self.anisotropy}
        rows = [(name, _keys(asdict(table), setup.scales)) for name, table in tables.items() if table is not None]
        return sections | {"": [*sections.get("", ()), *rows]}

    def review(self, setup: Setup, variants: Sequence[int]) -> list[Diagnostic]:
        """A warning if the disorder has a seed, but nothing to draw."""
        if not (self.disorder and self.disorder.file and self.disorder.seed):
            return []
        return [Diagnostic("unused-key", "disorder.seed changes nothing, because disorder.file holds every value.")]

    def forces_read(self, force: np.ndarray, speed: np.ndarray) -> np.ndarray:
        """|f / s|, found from the speed. Anisotropy blurs it by its own strength."""
        if not (self.disorder and self.known_forces) or any(law_arguments(self.inner_law.velocity).values()):
            return np.abs(force)
        forces = np.linspace(0, 2 * min(self.known_forces[1], _FAR), 4001)
        speeds = np.maximum.accumulate(self.inner_law.velocity(forces))
        # `like` puts the tables where the speeds are, which may be a GPU.
        return np.interp(np.abs(speed), np.asarray(speeds, like=speed), np.asarray(forces, like=speed))

    def velocity(self, force: np.ndarray) -> np.ndarray:
        """Refuses, because the speed depends on the box. `velocity_in` gives it."""
        raise InputError("a law with disorder or anisotropy has a speed only in a box. Use its `velocity_in`.")

    def velocity_in(self, grid: Grid, medium: Medium) -> Callable[..., np.ndarray]:
        """The law in this box. Like any law, it names the further arguments that it needs."""
        inner = self.inner_law
        if has(inner, NeedsBox):
            inner = inner.velocity_in(grid, medium)
        elif has(inner, KineticRelation):
            inner = inner.velocity
        if isinstance(self.inner_law, Zero):
            return inner
        needed = {}
        strength = factor = None
        if self.disorder:
            try:
                strength = self.disorder.strength(grid, medium)
            except InputError as error:
                raise InputError(*error.faults, key="disorder") from error.__cause__
            needed["position"] = True
        if self.anisotropy:
            factor = self.anisotropy.factor(grid, medium)
            needed |= {"position": True, "normal": True}
        own = law_arguments(inner)
        return _InBox(inner, frozenset(own), own | needed, strength, factor)


def _keys(table: dict[str, Any], scales: Scales | None) -> str:
    if table.get("length") is not None:
        table["length"] = quantity_text(table["length"], "length", scales, digits=5)
    return ", ".join(f"{key} {value}" for key, value in table.items() if value is not None)


@dataclass(frozen=True)
class _InBox:
    """The function of a modified law. `arguments` has each that it names, and whether that must be given."""

    inner: Callable[..., np.ndarray]
    inner_asks: frozenset[str]
    arguments: Mapping[str, bool]
    strength: Callable[[np.ndarray], np.ndarray] | None
    factor: Callable[[np.ndarray, np.ndarray], np.ndarray] | None

    @property
    def __signature__(self) -> Signature:
        parameters = [Parameter("force", Parameter.POSITIONAL_ONLY)]
        for name, required in self.arguments.items():
            parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=Parameter.empty if required else None))
        return Signature(parameters)

    def without_disorder(self) -> Callable[..., np.ndarray]:
        """The law at s = 1. A scheme that asks only at the centres of cells looks s up once, and then calls this."""
        if self.factor is None:
            return self.inner
        return replace(self, strength=None)

    def __call__(self, force: np.ndarray, /, **given: np.ndarray) -> np.ndarray:
        if self.strength:
            force = force / self.strength(given["position"])
        speed = self.inner(force, **{name: given[name] for name in given.keys() & self.inner_asks})
        if self.factor:
            speed = speed * self.factor(given["position"], given["normal"])
        return speed
