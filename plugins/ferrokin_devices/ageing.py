"""A built-in field that follows the polarisation, as defect dipoles or trapped charges do."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt

from ferrokin.interfaces import Diagnostic, Process, Quantity, Setup, State, Time, check_parameters
from ferrokin_devices.built_in import FIELD, ElectricField, polarizations, read_only, scheme_warnings

_UNPOLARISED = 1e-6
"""As a share of p₀. Equal shares of the variants leave only round-off."""
_WEAKEST_LOAD, _WITHOUT_LOAD = 1e-3, 1e-2
"""As shares of `field`: the weakest drive that steps resolve under an electric load, and under none."""


@dataclass
class Ageing(Process):
    """Each cell has a built-in field E_b that follows its spontaneous polarisation P.

        dE_b/dt = (field × P/p₀ − E_b) / time

    It adds −p·E_b to the energy of a variant with the polarisation p, and so holds the domains as they have rested.
    Results have it as `ageing_field`, and its size as `ageing_strength`. It adds to the field of `[bias]`.

    Attributes:
        field: The size of E_b in a single domain that has rested for ever.
        time: The time in which E_b relaxes.
        age: How long the starting state has already rested.

    Examples:
        >>> rested = Ageing(field="400 kV/cm", time="1.5 s", age="1 hour")
    """

    field: Annotated[ElectricField, Ge(0)]
    time: Annotated[Time, Gt(0)]
    age: Annotated[Time, Ge(0)] = 0.0

    quantities = (
        Quantity("ageing_field", FIELD, per_cell=True, acts_as=FIELD),
        Quantity("ageing_strength", FIELD, per_cell=True),
    )
    # The field of a wall that has rested changes sign within it, and would squeeze any other.
    thin_walls = True
    uses_temperature = False

    def __post_init__(self) -> None:
        check_parameters(self)

    @property
    def ageing_strength(self) -> np.ndarray:
        """|E_b| in each cell. Its mean shows how far a sample has aged, even where that of E_b is zero."""
        return np.linalg.norm(self.ageing_field, axis=0)

    def prepare(self, setup: Setup) -> "Ageing":
        self._table = polarizations(setup.medium)
        return self

    def review(self, setup: Setup, variants: Sequence[int]) -> Iterator[Diagnostic]:
        if self.field:
            yield from scheme_warnings(setup, "[ageing]")

    def begin(self, state: State) -> None:
        self._grains = None
        if len(self._table) > 1:
            self._grains = state.setup.medium.grain_map(state.block)
        self._polarization = self._read_polarization(state)
        self.ageing_field = read_only(-math.expm1(-self.age / self.time) * self.field * self._polarization)
        # In the last step: the fastest change of P/p₀, and the mean of E_b along the changes.
        self._switching = self._drag = 0.0
        # For how long no cell has had a polarisation, from before the start. It stops once one has.
        self._blank = self._is_unpolarised(state)
        self._blank_time = self.age * self._blank

    def _read_polarization(self, state: State) -> np.ndarray:
        """P/p₀, as (axes, *block.shape)."""
        phi = state.phi()
        polarization = np.zeros((self._table.shape[2], *phi.shape[1:]))
        for variant, axis in np.argwhere(self._table.any(axis=0)).tolist():
            by_grain = self._table[:, variant, axis]
            if self._grains is not None:
                by_grain = by_grain[self._grains]
            polarization[axis] += by_grain * phi[variant]
        return polarization

    def _is_unpolarised(self, state: State) -> bool:
        return bool(max(state.team.gather(np.abs(self._polarization).max())) < _UNPOLARISED)

    def latest(self, state: State, end: float) -> float:
        """Walls feel E_b of the start of a step. So it may change by `numerics.step_error` × `field` in each.

        Where it follows domains that move, that lag would brake them. It must then be as small beside what drives them.
        """
        gaps = np.square(self.field * self._polarization - self.ageing_field).sum(axis=0)
        rate = math.sqrt(max(state.team.gather(float(gaps.max())))) / self.time
        if not rate:
            return end
        following = min(rate, self.field * self._switching)
        step = state.setup.rules.numerics.step_error / max(rate / self.field, following / self._drive(state))
        return min(end, max(state.time + step, math.nextafter(state.time, math.inf)))

    def _drive(self, state: State) -> float:
        """The size of the field that moves the domains: the load's, or E_b itself."""
        span = state.setup.medium.spans[FIELD]
        load = float(np.maximum(state.setup.drive.peak, np.abs(state.load))[span].max())
        if not load:
            return max(self._drag, _WITHOUT_LOAD * self.field)
        return max(self._drag, load, _WEAKEST_LOAD * self.field)

    def _note_switching(self, state: State, change: np.ndarray, step: float) -> None:
        sizes = np.sqrt(np.square(change).sum(axis=0))
        sums = np.array(state.team.gather([sizes.max(), sizes.sum(), (self.ageing_field * change).sum()]))
        total, work = sums[:, 1:].sum(axis=0).tolist()
        self._switching = float(sums[:, 0].max()) / step
        # It is rounded, so that the order of a sum seldom decides a step.
        self._drag = float(f"{abs(work) / max(total, 1e-300):.2g}")

    def advance(self, state: State, step: float) -> None:
        """The exact solution for a P that changes at a steady rate from P₀ to P₁, with x = step/time:

        E_b(step) = E_b(0) + (1 − e^(−x)) (field × P₀/p₀ − E_b(0)) + (1 − (1 − e^(−x))/x) × field × (P₁ − P₀)/p₀
        """
        before, self._polarization = self._polarization, self._read_polarization(state)
        x = step / self.time
        if x:
            self._note_switching(state, self._polarization - before, step)
            relaxed = -math.expm1(-x)
            followed = 1 - relaxed / x
            gained = self.field * (relaxed - followed) * before + self.field * followed * self._polarization
            self.ageing_field = read_only(math.exp(-x) * self.ageing_field + gained)
        if self._blank:
            self._blank = self._is_unpolarised(state)
            self._blank_time += step * self._blank

    def warnings(self, state: State, ended: bool) -> Iterator[Diagnostic]:
        if self.field and self._blank_time > 0 and (self.age or self._blank_time > self.time):
            text = (
                "the sample rests with equal shares of the variants in each cell. No cell has a polarisation then, so "
                'nothing ages, and the loop is not pinched. Set initial.by = "cell" or "grain", so that each of those '
                "is one domain and ages in its own direction."
            )
            yield Diagnostic("nothing-aged", text, "initial.by")
