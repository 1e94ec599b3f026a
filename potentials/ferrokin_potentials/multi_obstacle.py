"""The multi-obstacle potential."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ferrokin import InputError
from ferrokin.interfaces import (
    Diagnostic,
    Fault,
    Medium,
    NonNegative,
    Obstacle,
    Positive,
    WallRules,
    WallShape,
    check_parameters,
    suggest,
)
from ferrokin_potentials.wetting import wetting_warnings

_LEAST_Z = 1e-15
"""Stands for z = 0 in the kernels, which need the ratio of two coefficients. No load is weak enough to notice it."""


@dataclass(frozen=True)
class MultiObstacle:
    """(z / h²) [4 Σ φ_α φ_β + τ Σ φ_α φ_β φ_γ], with hard walls at φ = 0, and the gradient coefficient z g.

    A wall has the profile φ = ½ (1 + sin kx) with k = 2 / (h √g), the width π h √g / 2, and the energy
    π z √g / (2h).

    All its parameters are dimensionless. A case with units gives the wall's `energy` and `width` in place of z and h.

    Attributes:
        z: The strength of the wall's own forces against the bulk's. With 0 a wall has no energy, and so no
            force of curvature, which only the scheme `"thin-wall"` allows.
        g: The gradient coefficient; 180° walls have 1. A number serves every class of wall
            but the first of several, and a table gives a number for each class that it names. It may be
            left out if only walls of the first class can occur.
        h: The scale of the width.
        tau: The penalty on three variants in one place.
        junctions: `"pairwise"` takes each pair's own Laplacian, as Cheng and Kochmann do. `"variational"`
            takes the full derivative of the gradient energy, so that junctions feel unequal wall energies.
            `"equal-width"` is variational too, with the same energies, but gives all walls the width of g = 1.

    Examples:
        >>> (wall,) = MultiObstacle(z=1.0).shapes(["180"])
        >>> round(wall.width, 4), round(wall.energy, 4)  # both π/2
        (1.5708, 1.5708)

    References:
        The multi-obstacle potential of Nestler and others (2005), as given in H.-C. Cheng and D. M. Kochmann, "An
        electromechanically coupled multiphase-field model with generalized kinetic relations for ferroelectrics",
        Section 3.3.
    """

    z: NonNegative
    g: Positive | dict[str, Positive] | None = None
    h: Positive = 1.0
    tau: NonNegative = 20.0
    junctions: Literal["pairwise", "variational", "equal-width"] = "pairwise"

    def __post_init__(self) -> None:
        check_parameters(self)

    @property
    def _z(self) -> float:
        return self.z or _LEAST_Z * self.h**2

    @property
    def obstacle(self) -> Obstacle:
        return Obstacle(self.tau * self._z / self.h**2, variational=self.junctions != "pairwise")

    @staticmethod
    def from_wall(energy: float, width: float) -> dict[str, float]:
        """The z and h that give a wall with g = 1 this dimensionless energy and width."""
        h = width / (math.pi / 2)
        return {"z": energy * h / (math.pi / 2), "h": h}

    @staticmethod
    def from_energy_ratios(ratios: Mapping[str, float]) -> dict[str, dict[str, float]]:
        """The g that gives each class of wall this multiple of the energy of a wall with g = 1."""
        return {"g": {name: ratio**2 for name, ratio in ratios.items()}}

    def shapes(self, classes: Sequence[str]) -> list[WallShape]:
        table = self.g
        if not isinstance(table, dict):
            table = dict.fromkeys(classes[1:] or classes, table or 1.0)
        if unknown := [name for name in table if name not in classes]:
            raise InputError(
                *(Fault(f"walls.g.{name}", f"unknown class of wall. {suggest(name, classes)}") for name in unknown)
            )
        return [self._shape(table.get(name, 1.0)) for name in classes]

    def check_classes(self, classes: Sequence[str], occurring: Sequence[str]) -> None:
        needing = [name for name in occurring if name != classes[0]]
        if self.g is None and needing and self.z > 0:
            raise InputError(f"missing. The '{needing[0]}' walls can occur in this case, and need it.", key="g")

    def review_walls(self, medium: Medium, rules: WallRules, present: np.ndarray) -> list[Diagnostic]:
        """Warnings of walls, among the variants present, that a third variant could wet."""
        return wetting_warnings(medium, rules, present)

    def _shape(self, g: float) -> WallShape:
        barrier, gradient = self._z / self.h**2, self._z * g
        if self.junctions == "equal-width":
            barrier, gradient = barrier * math.sqrt(g), self._z * math.sqrt(g)
        width = math.pi / 2 * math.sqrt(gradient / barrier)
        if self.z == 0:
            return WallShape(barrier, gradient, width, energy=0.0)
        return WallShape(barrier, gradient, width, energy=math.pi / 2 * math.sqrt(gradient * barrier))

    def profile(self, distance: np.ndarray, shape: WallShape) -> np.ndarray:
        return 0.5 + 0.5 * np.sin(np.pi * np.clip(distance / shape.width, -0.5, 0.5))

    def density(self, phi: np.ndarray, barrier: np.ndarray) -> np.ndarray:
        first, second, third = (np.sum(phi**power, axis=0) for power in (1, 2, 3))
        triples = (first**3 - 3 * first * second + 2 * third) / 6
        return 2 * np.sum(phi * (barrier @ phi), axis=0) + self.obstacle.triple * triples

    def derivative(self, phi: np.ndarray, barrier: np.ndarray) -> np.ndarray:
        others, squares = phi.sum(axis=0) - phi, np.sum(phi**2, axis=0) - phi**2
        return 4 * barrier @ phi + self.obstacle.triple * (others**2 - squares) / 2
