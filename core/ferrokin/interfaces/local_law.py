"""Laws that ask for more than the force."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ferrokin.grid import Block
from ferrokin.interfaces.walls import Bulk

PLACE = frozenset({"position", "normal"})
"""The arguments that say where a wall is."""


def law_arguments(function: Callable[..., object]) -> dict[str, bool]:
    """The named arguments of a law after the force, and whether each must be given.

    Those that `functools.partial` has bound keep their values, and are left out.
    """
    try:
        parameters = list(inspect.signature(function).parameters.values())[1:]
    except (TypeError, ValueError):
        # Some compiled functions have no signature.
        return {}
    bound: Mapping[str, object] = {}
    if isinstance(function, functools.partial):
        bound = function.keywords
    return {
        parameter.name: parameter.default is parameter.empty
        for parameter in parameters
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY) and parameter.name not in bound
    }


def asked_arguments(function: Callable[..., object]) -> frozenset[str]:
    """Which of position, normal and temperature a law asks for. `law_arguments` has all that it names."""
    return frozenset(law_arguments(function)) & (PLACE | {"temperature"})


class Clock:
    """The time that laws are given. A backend may copy a law, and the copy must follow the same clock."""

    time = 0.0

    def __deepcopy__(self, memo: object) -> "Clock":
        return self


class LawInputs:
    """The time, fields and arrays that laws may ask for, as they are taken to be for the checks before a run.

    Attributes:
        typical: The value of each field and array, by name: one number, or (components,).
        clock: Has the time.
    """

    def __init__(self, typical: Mapping[str, np.ndarray] | None = None) -> None:
        self.typical = dict(typical or {})
        self.clock = Clock()

    def read(self, name: str, position: np.ndarray) -> np.ndarray:
        """A field or an array at these places, (ndim, n), as (n,) or (components, n)."""
        return np.multiply.outer(self.typical[name], np.ones(position.shape[1]))

    def in_cells(self, name: str) -> Bulk:
        """What `read` interpolates, for a backend on one process that does so itself. Only its components are there.

        Those of a field are backend arrays, and those of a process are on the host.
        """
        return Bulk(np.atleast_1d(self.typical[name]))


@dataclass(frozen=True, eq=False)
class LocalLaw:
    """A law that depends on where a wall is, as a backend calls it.

    Attributes:
        function: The user's function.
        asks: The arguments that it gets.
        lengths: The sides of the box.
        sign: −1 if the user named the higher variant of the pair first.
        mirrored: Whether the last axis ends at faces, and does not wrap.
        inputs: Gives the fields and arrays that it asks for.
    """

    function: Callable[..., np.ndarray]
    asks: frozenset[str]
    lengths: tuple[float, ...]
    sign: float = 1.0
    mirrored: bool = False
    inputs: LawInputs = field(default_factory=LawInputs)

    def __call__(self, force: np.ndarray, middle: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """V for walls whose middles may lie outside the box. `gradient` is ∇Ψ/|∇Ψ|, or zero. Both are (ndim, n)."""
        position, normal = middle, gradient
        if "position" in self.asks:
            lengths = np.array(self.lengths)[:, None]
            position = middle - lengths * np.floor(middle / lengths)
            # A tiny negative coordinate is rounded up to the length itself.
            position[position >= lengths] = 0.0
            if self.mirrored:
                position[-1] = middle[-1].clip(0.0, np.nextafter(self.lengths[-1], 0.0))
        if "normal" in self.asks:
            # A positive force grows the first variant, so it moves the wall down the gradient.
            normal = np.where(force < 0, gradient, -gradient)
            normal[0, ~normal.any(axis=0)] = 1.0
        return self.at(position, normal, force)

    def at(self, position: np.ndarray, normal: np.ndarray, force: np.ndarray) -> np.ndarray:
        """V as the user's law gives it. `position` and `normal` are (ndim, n), or (ndim, 1) for all forces."""
        given = {"position": position, "normal": normal}
        given = {name: np.broadcast_to(values, (len(self.lengths), len(force))) for name, values in given.items()}
        arguments = {name: given[name] for name in self.asks & PLACE}
        arguments |= {name: self.inputs.read(name, given["position"]) for name in self.asks - PLACE}
        if self.sign < 0:
            return -self.function(-force, **arguments)
        return self.function(force, **arguments)

    def samples(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Positions and normals that are spread evenly, each (ndim, count)."""
        steps = np.sqrt([2, 3, 5, 7, 11, 13])[: 2 * len(self.lengths), None]
        shares = (steps * np.arange(1, count + 1)) % 1
        position, normal = shares[::2], shares[1::2] - 0.5
        return position * np.array(self.lengths)[:, None], normal / np.linalg.norm(normal, axis=0)


@dataclass(frozen=True, eq=False)
class AskingLaw:
    """A user's function, with the arguments that the loop must fill. It makes the forms that backends call.

    Attributes:
        function: The function, with the temperature bound already.
        asks: Its other arguments that are filled.
        lengths: The sides of the box.
        mirrored: Whether the last axis ends at faces, and does not wrap.
        sign: −1 if the user named the higher variant of the pair first.
    """

    function: Callable[..., np.ndarray]
    asks: frozenset[str]
    lengths: tuple[float, ...]
    mirrored: bool
    sign: float = 1.0

    @property
    def follows_the_run(self) -> bool:
        """Whether it asks for anything that changes as the run goes on."""
        return bool(self.asks - PLACE)

    def reading(self, inputs: LawInputs) -> tuple[Callable[[np.ndarray], np.ndarray], LocalLaw | None]:
        """V(f) with these inputs. For a law that depends on the place, that at one place, and the whole law."""
        function = self.function
        if "time" in self.asks:
            function = functools.partial(_at_the_time, function, inputs.clock)
        if self.asks - {"time"}:
            local = LocalLaw(function, self.asks - {"time"}, self.lengths, self.sign, self.mirrored, inputs)
            return functools.partial(local.at, *local.samples(1)), local
        if self.sign < 0:
            return functools.partial(_turned_round, function), None
        return function, None


class Strength(Protocol):
    """The strength s of disorder, which is given by its values at the centres of the cells."""

    @property
    def interpolated(self) -> bool:
        """Whether ln s is linear between those centres. Otherwise it is uniform in each cell."""

    def logarithm(self, block: Block, /) -> np.ndarray:
        """ln s in a block's cells."""

    def __call__(self, position: np.ndarray) -> np.ndarray:
        """s at these positions, (ndim, n) → (n,)."""


class Disordered(Protocol):
    """A law's function in a box, which is V(f / s(x)) and can give V and s apart."""

    @property
    def strength(self) -> Strength | None:
        """s as a function of positions. None if it is 1 everywhere."""

    def without_disorder(self) -> Callable[..., np.ndarray]:
        """V."""


@dataclass(frozen=True, eq=False)
class SplitLaw:
    """A law of the form V(f / s(x)), in its two parts.

    Attributes:
        strength: s as a function of positions, (ndim, n) → (n,).
        law: V.
    """

    strength: Strength
    law: AskingLaw


def _at_the_time(function: Callable[..., np.ndarray], clock: Clock, force: np.ndarray, **more: object) -> np.ndarray:
    return function(force, time=clock.time, **more)


def _turned_round(function: Callable[[np.ndarray], np.ndarray], force: np.ndarray) -> np.ndarray:
    return -function(-force)
