"""What the experiments share: their cases, at full or reduced size, and their figures."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ferrokin import Case, FerrokinWarning, Simulation, read_case
from ferrokin.case import examples
from ferrokin.plotting import plot_domains


@dataclass(frozen=True)
class Outcome:
    """What an experiment gives.

    Attributes:
        figure: Its figure.
        cases: The measurements of each case, by name.
        findings: A line on each, for the reader.
    """

    figure: Figure
    cases: dict[str, Any]
    findings: list[str]


@dataclass(frozen=True)
class Study:
    """How to run the experiments.

    Attributes:
        shrink: Square boxes, their nuclei and their times are divided by this, and sweeps are thinned.
        backend: A backend's name, or None for the default.
    """

    shrink: int = 1
    backend: str | None = None

    def case(self, example: str, changes: Mapping[str, Any] | None = None) -> Case:
        """A shipped example, at this study's size."""
        case = read_case(examples()[example])
        data, changes = case.to_dict(), dict(changes or {})
        across, up = data["grid"]["shape"]
        if across == up:
            changes |= {"grid.shape": [across // self.shrink] * 2, "time.end": case.end / self.shrink}
        if semi_axes := data["initial"].get("semi_axes"):
            # A nucleus loses area at a steady rate, so its life goes as the square of its size.
            changes["initial.semi_axes"] = [axis / self.shrink for axis in semi_axes]
            changes["time.end"] = case.end / self.shrink**2
        if self.backend:
            changes["backend.name"] = self.backend
        return case.replace(changes)


def advance(simulation: Simulation, until: float) -> Simulation:
    """Run without printing warnings. Some experiments provoke them, and the summary records them all."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FerrokinWarning)
        return simulation.run(until)


def grid_of_axes(rows: int, columns: int, width: float = 3.3, height: float = 3.2) -> tuple[Figure, np.ndarray]:
    """A figure, and its axes as (rows, columns). Each has about this size, in inches."""
    figure = Figure((width * columns + 0.8, height * rows + 0.3), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def draw_domains(ax: Axes, simulation: Simulation, phi: np.ndarray, title: str, legend: bool = False) -> None:
    medium = simulation.medium
    arrows = medium.properties["polarization"]
    plot_domains(phi, simulation.grid.spacing, medium.variants, arrows, ax=ax, legend=legend)
    ax.set(xlabel="", ylabel="")
    ax.set_title(title, loc="left", fontsize="medium")


class _HasZ(Protocol):
    z: float


def z_of(simulation: Simulation) -> float:
    """`walls.z`. All of the paper's cases use the multi-obstacle potential."""
    return cast(_HasZ, simulation.potential).z
