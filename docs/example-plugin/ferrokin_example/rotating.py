"""A key of `[load]` that sets several components at once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ferrokin import InputError, Scales
from ferrokin.interfaces import Controls
from ferrokin.loads import along_slope


@dataclass(frozen=True)
class Circle:
    """The signal size × (cos, sin)(2π t / period)."""

    size: float
    period: float

    def at(self, time: float) -> np.ndarray:
        angle = 2 * math.pi * time / self.period
        return self.size * np.array([math.cos(angle), math.sin(angle)])

    def until(self, time: float, latest: float, weights: np.ndarray, change: float) -> float:
        """The end of a step in which the force on a wall changes by no more than `change`."""
        force = self.size * weights.sum()
        return along_slope(time, math.inf, latest, 2 * math.pi * force / self.period, 2 * force, change)

    def samples(self) -> np.ndarray:
        return np.array([self.at(self.period * eighth / 8) for eighth in range(8)])


class Rotating:
    """`rotating = { size = "2 kV/cm", period = "1 ms" }` is an electric field that turns in the x–y plane."""

    keys = ()

    def read(
        self, load: Mapping[str, Any], controls: Controls, base: Path, scales: Scales | None
    ) -> tuple[np.ndarray, Circle, list[str]]:
        given = load["rotating"]
        if not (scales and "electric_field" in controls.spans and isinstance(given, Mapping)):
            raise InputError("must be a table, in a case that has units and takes a field.", key="load.rotating")
        if set(given) != {"size", "period"}:
            raise InputError("needs the keys size and period, and no others.", key="load.rotating")
        circle = Circle(scales.parse(given["size"], "electric_field"), scales.parse(given["period"], "time"))
        return controls.spans["electric_field"].start + np.arange(2), circle, []
