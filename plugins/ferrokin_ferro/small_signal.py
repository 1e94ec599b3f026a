"""d33 and the permittivity that a small signal would measure, with every wall at rest."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Le

from ferrokin import InputError
from ferrokin.interfaces import Process, Quantity, Setup, State, check_parameters
from ferrokin_ferro.constants import VACUUM_PERMITTIVITY
from ferrokin_ferro.model import Piezoelectric

_FIELD, _DISPLACEMENT, _STRAIN = "electric_field", "electric_displacement", "strain"


@dataclass
class SmallSignal(Process):
    """The table `[small_signal]`. It adds `d33` and the relative `permittivity` to the history, and changes no step.

    With n the direction, they are the slopes of the mean n·εn and n·D/ε₀ against the mean field along n, with the
    domains frozen. The stress or strain that the load sets stays as it is. The fields are solved anew for each row, so
    grains clamp and screen each other as they do in the run. In a film the field is −voltage ÷ thickness.

    Attributes:
        direction: n. The default is the axis of the load's field, or the last axis if there is none.
        tolerance: The factor by which each solve reduces its residual. The errors are about this share of the values.
    """

    direction: tuple[float, ...] | None = None
    tolerance: Annotated[float, Ge(1e-6), Le(0.1)] = 1e-3

    quantities = (Quantity("d33", f"{_STRAIN}/{_FIELD}"), Quantity("permittivity"))

    def __post_init__(self) -> None:
        check_parameters(self)

    def prepare(self, setup: Setup) -> "SmallSignal":
        medium = setup.medium
        if not {_FIELD, "stress"} <= medium.spans.keys() or not (setup.scales or _has_scales(setup)):
            raise InputError("needs a piezoelectric material, with an electric field and a stress.")
        normal = self._normal(setup)
        controls = setup.sample.controls(medium)
        self._probe = np.zeros(medium.components)
        if controls is None:
            self._probe[medium.spans[_FIELD]] = normal
        else:
            film = setup.sample.facts()
            if controls.matrix is None or not film or film["tip"] or controls.fields[0].refusal:
                raise InputError("needs an even field, so a film must have an electrode on each face, and no tip.")
            if np.any(normal[:2]):
                raise InputError("must be along z in a film, since its electrodes apply the signal.", key="direction")
            self._probe = -normal[2] * setup.sample.sides(setup.grid)[2] * controls.matrix[:, 0]
        stress = next(field for field in medium.fields if field.conjugate == _STRAIN)
        cosines = dict(zip("xyz", normal, strict=False))
        # A shear stands for two entries of its tensor.
        self._on_strain = np.array([cosines[i] * cosines[j] * len({i, j}) for i, j in stress.components(medium.ndim)])
        scales = setup.scales.table if setup.scales else setup.material.si_scales()
        self._on_displacement = normal * scales[_DISPLACEMENT][0] / scales[_FIELD][0] / VACUUM_PERMITTIVITY
        return self

    def _normal(self, setup: Setup) -> np.ndarray:
        ndim = setup.medium.ndim
        if self.direction is not None:
            if len(self.direction) != ndim or not any(self.direction):
                raise InputError(f"needs {ndim} numbers, which are not all 0.", key="direction")
            return np.array(self.direction) / np.linalg.norm(self.direction)
        loaded = np.flatnonzero(setup.drive.peak[setup.medium.spans[_FIELD]])
        if setup.sample.facts() or not loaded.size:
            return np.eye(ndim)[-1]
        if loaded.size > 1:
            raise InputError("must be given, since the load's field is along no axis of the box.", key="direction")
        return np.eye(ndim)[loaded[0]]

    def begin(self, state: State) -> None:
        self._state = state
        self._slopes: dict[str, np.ndarray] | None = None

    def react(self, state: State) -> None:
        self._slopes = None

    def save(self) -> Mapping[str, object]:
        """Nothing: both values follow from φ."""
        return {}

    def restore(self, state: State, saved: Mapping[str, Any]) -> None:
        self.begin(state)

    def _slope(self, name: str) -> np.ndarray:
        """It is solved for only when it is read, which most steps never do."""
        if self._slopes is None:
            self._slopes = self._state.frozen_response(self._probe, self.tolerance)
        return self._slopes[name]

    @property
    def d33(self) -> float:
        return float(self._on_strain @ self._slope(_STRAIN))

    @property
    def permittivity(self) -> float:
        return float(self._on_displacement @ self._slope(_DISPLACEMENT))


def _has_scales(setup: Setup) -> bool:
    return isinstance(setup.material, Piezoelectric)
