"""What a plugin may offer beyond its interface. Each ability is optional, and needs no base class.

A plugin has an ability if it has every member of the protocol, and none of them is None.
"""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeGuard, TypeVar, cast

import numpy as np

from ferrokin.diagnostics import Diagnostic
from ferrokin.grid import Grid
from ferrokin.interfaces.energy_model import EnergyModel, Medium
from ferrokin.interfaces.field import Field
from ferrokin.interfaces.field_solver import Piece, Source
from ferrokin.interfaces.potential import Obstacle
from ferrokin.interfaces.setup import Setup
from ferrokin.interfaces.workspace import Workspace
from ferrokin.units import Scales

Ability = TypeVar("Ability")


def has(plugin: object, ability: type[Ability]) -> TypeGuard[Ability]:
    """Whether a plugin has an ability. Unlike `isinstance`, this sees members that a wrapper forwards."""
    return all(getattr(plugin, name, None) is not None for name in _members(cast("type", ability)))


@functools.cache
def _members(ability: type) -> list[str]:
    return [name for name in vars(ability) if not name.startswith("_")]


class Reviews(Protocol):
    """A plugin that warns of a set-up: an energy model, a potential, a law, a sample or a process."""

    def review(self, setup: Setup, variants: Sequence[int]) -> Iterable[Diagnostic]:
        """The warnings for a run in which these variants can occur, counted from 0. `describe` shows them too."""


class Describes(Protocol):
    """An energy model, a law or the object of a case's table, with something to add to `ferrokin describe`."""

    def describe(self, setup: Setup) -> Mapping[str, Sequence[tuple[str, str]]]:
        """Rows of a label and a text, by the title of their section.

        The rows of a law under the title `""` join the section of its walls.
        """


class DescribesStudy(Protocol):
    """The object of a table that sets up a study of the whole case, as `[fit]` does, with its part of `describe`."""

    def describe_study(self, case: Any) -> Mapping[str, Sequence[tuple[str, str]]]:
        """As `Describes.describe`, but from the `Case`. It raises `InputError` if the study would be refused."""


class Repeats(Protocol):
    """The class of a table that a case may give any number of times, as `[[name]]`."""

    def together(self, tables: Sequence[Any]) -> object:
        """A class method: the one object that stands for all these, in `Setup.tables`."""


class ExtendsMedium(Protocol):
    """What a table that `Repeats` stands for, if it adds to the material's tables, as inert regions do."""

    def extend(self, grid: Grid, material: EnergyModel, medium: Medium) -> Medium:
        """The medium with its additions. This is called before the sample is prepared."""


class FollowsMedium(Protocol):
    """The class of a process that the medium asks for, and no table, as a conductivity asks for conduction."""

    def for_medium(self, medium: Medium) -> object:
        """A class method: the process for this medium, or None if it needs none."""


class ReviewsLength(Protocol):
    """A process that warns of a run which is too long for it. `describe` shows that too."""

    def review_length(self, setup: Setup, duration: float) -> Iterable[Diagnostic]:
        """The warnings for a run that is about to go on for this time."""


class Relaxes(Protocol):
    """A process that takes short steps while something decays, and longer ones afterwards."""

    @property
    def is_relaxing(self) -> bool:
        """Whether it does so now. The run then does not warn that its step has collapsed."""

    @property
    def needs_row(self) -> bool:
        """Whether the last step should get a row in the history, which otherwise follows the load and the walls."""


class FollowsJumps(Protocol):
    """A process whose outputs have rates, and that advances after another may have drawn domains in no time.

    The history leaves such a jump out of every rate. Without this, it takes the process's whole step for a part of it.
    """

    @property
    def jumped(self) -> Mapping[str, float]:
        """For each such output, by name: how much of its change in the last `advance` was owed to those domains."""


class LimitsCharge(Protocol):
    """A process whose controls lower the electric field as the domains switch, as a circuit's do.

    The mixture allows for that, so that its step is stable under any law even where the electric field is not solved.
    Such a process must be passive: the loop does not look for pulses that it makes by itself within a step.
    """

    def charge_stiffness(self, step: float) -> float:
        """A bound on how strongly they do so within a step, as a share of what a fixed displacement would give."""


class TakesLoads(Protocol):
    """A process that adds keys to a film's `[load]`, and applies them itself through `Process.controls`."""

    @property
    def load_fields(self) -> Sequence[Field]:
        """One for each key. If the load has that key, `Drive.given` has its value, and steps follow its waveform."""


class KnownForces(Protocol):
    """A law that is known for some forces only. A run warns when its walls leave that range."""

    @property
    def known_forces(self) -> tuple[float, float]:
        """The lowest and the highest magnitude."""


class OneWallClass(Protocol):
    """A law that holds for one class of wall, and is refused for the others."""

    @property
    def wall_class(self) -> str:
        """The name of that class."""


class Remarks(Protocol):
    """A law with warnings about its own parameters. `Reviews` can do more."""

    @property
    def remarks(self) -> Sequence[str]:
        """They are given when a run starts. One that is no `Diagnostic` gets the code `"law"`."""


class Scaled(Protocol):
    """A law that was made in a case with units. Messages about it give forces in those units."""

    @property
    def scales(self) -> Scales:
        """The scales of that case."""


class Wraps(Protocol):
    """A law that alters another. Names, versions and messages are those of the inner law."""

    @property
    def inner_law(self) -> object:
        """That law."""


class ScalesForce(Protocol):
    """A law with `KnownForces` that is read at other forces than those on its walls."""

    def forces_read(self, force: Any, speed: Any) -> Any:
        """The size of the force at which it was read, for arrays of the walls' forces and speeds."""


class NeedsBox(Protocol):
    """A law that depends on the grid or on its grains."""

    def velocity_in(self, grid: Grid, medium: Medium) -> Callable[..., Any]:
        """The function that takes the place of `velocity`. It must allocate nothing of the grid's size."""


class StatesTemperatureUse(Protocol):
    """An energy model, a process, a sample or a law that says whether it depends on the temperature.

    One that does not say is taken to depend on it, and no run with it warns of a temperature that changes nothing.
    """

    @property
    def uses_temperature(self) -> bool:
        """For a wrapper, this leaves out the inner law."""


class RestsWithWalls(Protocol):
    """A process that needs no steps while the walls and the load rest, other than at single events.

    A fit can then try very long times. Of any other process it assumes nothing.
    """

    @property
    def has_own_clock(self) -> bool:
        """Whether anything in it takes a time that the laws do not set. If not, faster laws only rescale time."""


class PlacesSites(Protocol):
    """A process that acts at sites. `ferrokin converge` keeps them the same where it shrinks an axis of one cell."""

    @property
    def position_keys(self) -> Sequence[str]:
        """Those of its keys that hold lists of positions."""

    @property
    def density_keys(self) -> Sequence[str]:
        """Those that count sites in a unit of the box's size, or in a unit area of a film."""


class NamesVariants(Protocol):
    """A pattern that can say which variants it holds, without being drawn."""

    @property
    def variants_used(self) -> Sequence[int]:
        """Their numbers, counted from 1."""


class NeedsMedium(Protocol):
    """A pattern that depends on the material."""

    def in_medium(self, grid: Grid, medium: Medium) -> Any:
        """The pattern that takes its place. Calling this on that one changes nothing."""


class ChecksClasses(Protocol):
    """A potential with parameters that only some classes of wall need."""

    def check_classes(self, classes: Sequence[str], occurring: Sequence[str]) -> None:
        """Raise `InputError` if one of the classes that can occur lacks a parameter."""


class ReviewsWalls(Protocol):
    """A potential with warnings about some of its walls. `Reviews` can do more."""

    def review_walls(self, medium: Medium, rules: Any, present: Any) -> Sequence[str]:
        """Warnings, from the `WallRules` and an array of the variants that can occur, counted from 0."""


class ObstacleForm(Protocol):
    """A potential of the multi-obstacle form, for which backends have compiled kernels and a grid correction."""

    @property
    def obstacle(self) -> Obstacle:
        """Its coefficients."""


class FromWall(Protocol):
    """A potential that can serve a case with units. The method is called on its class."""

    def from_wall(self, energy: float, width: float) -> Mapping[str, float]:
        """The parameters that give the first class of wall this dimensionless energy and width."""


class SiScales(Protocol):
    """An energy model that can serve a case with units."""

    def si_scales(self) -> Mapping[str, tuple[float, str]]:
        """The SI value and unit of a dimensionless 1, such as `(1.86e8, "V/m")`.

        The keys are `"force"`, which is an energy density, and the name of each field, conjugate and property. A
        model with no fields, whose energies are parameters annotated `Force`, returns `{}`.
        """


class ListsSchemes(Protocol):
    """A backend that names its schemes. Every subclass of `Backend` does."""

    @property
    def schemes(self) -> Sequence[str]:
        """As `Backend.schemes`."""


class BoundsMemory(Protocol):
    """A backend that knows the most memory that it takes. `ferrokin describe` then gives a bound, not an estimate."""

    def most_memory(self, setup: Setup) -> int:
        """The most bytes that it takes in this process, where walls fill much of the box. Python's own are left out."""


class Threaded(Protocol):
    """A backend with a number of threads. Round-off depends on it, so a resumed run keeps it."""

    @property
    def threads(self) -> int:
        """The most threads that it uses."""


class CountsTraffic(Protocol):
    """A `Team` that measures its own communication, for `ferrokin bench`."""

    @property
    def seconds(self) -> float:
        """The time that this process has spent communicating, or waiting to."""

    @property
    def bytes_sent(self) -> int:
        """What it has sent to other processes."""


class KeepsState(Protocol):
    """`Walls` whose next step depends on more than φ. Checkpoints hold that too, so a resumed run is exact."""

    def checkpoint_arrays(self) -> Mapping[str, Piece]:
        """Copies of this process's part of the state, by name. Each has two or more axes."""

    def restore_arrays(self, arrays: Mapping[str, Any]) -> None:
        """Take up the whole of each such array, which is read only by slicing."""


class Damps(Protocol):
    """Thin `Walls` that can take steps beyond the stable limit. They also have `KeepsState`, for what they remember.

    Each pair remembers a speed P. Under the force f it runs at V = law(f′), where f′ = f − c (V − P). `Forces` and
    `WallPairs` then hold f′ and that V. Thin walls without this ability take plain steps.
    """

    def damp(self, damping: np.ndarray) -> None:
        """Set c for each group, from the next `evaluate` on. It starts as 0."""

    def cap(self, speed: float) -> None:
        """Clip whatever any law returns to ± this speed, from the next `evaluate` on. It starts as infinity."""

    def remember(self, share: float) -> None:
        """Move P by this share of the way to V of the last `evaluate`, or all of it where c was 0.

        In plain cells, then move it by a twelfth of the way to that of each plain face neighbour. φ is as it was.
        """


class AddsEnergies(Protocol):
    """`Walls` or `Shares` that feel built-in fields. Without this ability, a backend is refused a case with any."""

    def set_added_energies(self, energies: np.ndarray) -> None:
        """Add these to the variants' G in every later force, in place of the last ones. This is an MPI collective.

        They are (variants, *block.shape), on the host. The array never changes, so it need not be copied.
        """


class TakesSource(Protocol):
    """A `FieldSpace` that processes can add a source to. Without this ability, a backend is refused a case with any."""

    def set_source(self, source: Source | None) -> None:
        """Add this to the conjugates from the next `prepare` on, in place of the last one. The preconditioner stays."""


class Sweeps(Protocol):
    """`Walls` that remove what is left of vanished domains, which would otherwise grow back."""

    def sweep(self) -> None:
        """Take each variant out of the cells from which its φ cannot rise to `HAZE`, and then impose the hold."""


class InspectsPhi(Protocol):
    """`Walls` that answer two questions where φ lives, so that it need not come to the host. They skip inert cells."""

    def any_sharp(self, slopes: np.ndarray) -> bool:
        """Whether φ jumps from 0 to 1 in this block, or a row of `pairs` outside junctions passes its group's slope."""

    def spans(self, variant: int, axis: int) -> bool:
        """Whether a variant has over half of each cell of some whole line along an axis. This is an MPI collective."""


class HasWorkspace(Protocol):
    """`Walls` or `Shares` on a device. Without this ability, each look for warnings brings all walls to the host."""

    @property
    def workspace(self) -> Workspace:
        """Does the work of the monitors, and of some limits on the step, on that device."""


class ShiftsMean(Protocol):
    """A `FieldSpace` that also solves for the mean fields, as that of a film does."""

    def mean_shift(self, amplitudes: Any) -> np.ndarray:
        """The mean fields less the load, as (components,)."""


class StartsFromFields(Protocol):
    """A `FieldSpace` that saves a transform if it is told the fields from which a solve starts."""

    def start_from(self, amplitudes: Any, newer: Any, older: Any, reach: float) -> None:
        """These amplitudes have the fluctuation newer + reach × (newer − older), up to the next `residual`."""


class Tightens(Protocol):
    """A `FieldSolver` whose tolerance can follow the load. Weak forces then stay resolved."""

    def tightened(self, tolerance: float) -> Any:
        """The same solver, with a tolerance on √(r·Pr) that is at most this."""
