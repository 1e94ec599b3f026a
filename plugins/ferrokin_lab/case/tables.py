"""The tables of a case that no plugin supplies, and what is made of them all."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any, Literal

from annotated_types import Ge, Gt, Le

from ferrokin.errors import InputError, Key
from ferrokin.initial import InitialArray
from ferrokin.interfaces import Medium, WallRules
from ferrokin.quantities import Time
from ferrokin.units import Scales
from ferrokin_lab.schedule import MOST_FRAMES, Schedule, plan_frames

TABLES = (
    "grid", "material", "film", "walls", "kinetics", "initial", "load", "nucleation", "time", "output", "numerics",
    "solver", "backend", "fit",
)  # fmt: skip
_PICTURES = (".png", ".tif", ".tiff")
_OTHER_PICTURES = (".jpg", ".jpeg", ".bmp", ".gif", ".webp")

Count = Annotated[int, Ge(1)]


@dataclasses.dataclass(frozen=True)
class TimeTable:
    end: Annotated[Time, Gt(0)]
    step: Annotated[Time, Gt(0)] | None = None


@dataclasses.dataclass(frozen=True)
class OutputTable:
    frames: Annotated[int, Ge(1), Le(MOST_FRAMES)] | None = None
    spacing: Literal["linear", "log"] = "linear"
    first: Annotated[Time, Gt(0)] | None = None
    times: tuple[Time, ...] | None = None

    def schedule(self, end: float, scales: Scales | None) -> Schedule:
        """The times of the frames of a run from 0 to `end`."""
        return plan_frames(
            0.0, end, frames=self.frames, spacing=self.spacing, first=self.first, times=self.times, scales=scales
        )


@dataclasses.dataclass(frozen=True)
class FileTable:
    """`[initial]` with a file: an array, a picture or a stored frame. Only a picture is smoothed by default."""

    file: Path
    smooth: bool | None = None
    variants: tuple[Count, ...] | dict[str, Count] = ()
    threshold: float | tuple[float, ...] | None = None
    page: Count | None = None

    def initial(self) -> InitialArray:
        """The starting state, still unread."""
        suffix = self.file.suffix.lower()
        if suffix in _PICTURES:
            from ferrokin_lab.starts.picture import InitialPicture

            return InitialPicture(self.file, self.smooth is not False, self.variants, self.threshold, self.page)
        if suffix in _OTHER_PICTURES:
            raise InputError(f"'{self.file.name}': a picture must be a PNG or a TIFF.", key="file")
        for key in ("variants", "threshold", "page"):
            if getattr(self, key) != getattr(FileTable, key):
                raise InputError(f"only a picture takes this: a file that ends in {', '.join(_PICTURES)}.", key=key)
        if suffix == ".h5":
            from ferrokin_lab.starts.frame import InitialFrame

            return InitialFrame(self.file, bool(self.smooth))
        return InitialArray(self.file, bool(self.smooth))


@dataclasses.dataclass(frozen=True)
class Parts:
    """What a valid case holds.

    Attributes:
        arguments: Those of `Simulation`.
        remarks: Warnings about the case itself, by kind.
        warnings: Those, and the ones that the simulation will give when it starts.
    """

    arguments: dict[str, Any]
    medium: Medium
    rules: WallRules
    end: float
    schedule: Schedule
    scales: Scales | None
    files: dict[Key, Path]
    remarks: dict[str, str]
    warnings: list[str]
