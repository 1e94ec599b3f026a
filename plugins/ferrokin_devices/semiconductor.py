"""The charge of a doped semiconductor against its surface potential, in equilibrium."""

import math
from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Gt

from ferrokin import InputError
from ferrokin.interfaces import Unit, check_parameters
from ferrokin.units import Scales

_ELECTRON = 1.602176634e-19
_BOLTZMANN = 1.380649e-23
_VACUUM_PERMITTIVITY = 8.8541878e-12
_SILICON_INTRINSIC = 1e16
"""In m⁻³, near room temperature."""
_ROOM = (290.0, 305.0)
"""In K. The intrinsic density doubles every 9 K, so that value serves no further."""
_MOST_BENDING = 300.0
"""In units of kT/e. No charge that a film can hold comes near this, and its exponential is still finite."""

Density = Annotated[float, Unit("m^-3"), Gt(0)]


@dataclass(frozen=True)
class Semiconductor:
    """A uniformly doped half-space under the film, whose carriers obey Boltzmann's statistics.

    Attributes:
        acceptors: Their density in m⁻³, for p-type material.
        donors: The same for n-type material. Give one of the two.
        permittivity: The relative permittivity. The default is silicon's.
        intrinsic: The intrinsic density of carriers, in m⁻³. The default is silicon's at room temperature, 10¹⁰ cm⁻³.
    """

    acceptors: Density | None = None
    donors: Density | None = None
    permittivity: Annotated[float, Ge(1)] = 11.7
    intrinsic: Density | None = None

    def __post_init__(self) -> None:
        check_parameters(self)
        if (self.acceptors is None) == (self.donors is None):
            raise InputError("needs either acceptors or donors. For both, give their difference.")


@dataclass(frozen=True)
class Surface:
    """The first integral of the Poisson–Boltzmann equation. All is dimensionless.

        q = sign(u) √(2 ε k T [p₀ (e^(−u) + u − 1) + n₀ (e^u − u − 1)]),   u = e ψ / k T

    ψ is the surface potential, and the semiconductor holds the charge −q on a unit area.

    Attributes:
        thermal_voltage: k T / e.
        holes: 2 ε k T p₀, where p₀ is the density of holes in the bulk.
        electrons: The same for the electrons.
    """

    thermal_voltage: float
    holes: float
    electrons: float

    @classmethod
    def of(cls, given: Semiconductor, temperature: float, scales: Scales) -> "Surface":
        if given.intrinsic is None and not _ROOM[0] <= temperature <= _ROOM[1]:
            text = f"missing. The default is silicon's at room temperature, and does not hold at {temperature:g} K."
            raise InputError(text, key="semiconductor.intrinsic")
        intrinsic, doping = given.intrinsic or _SILICON_INTRINSIC, given.acceptors or given.donors or 0.0
        if doping <= intrinsic:
            text = f"its doping of {doping:g} m⁻³ must exceed the intrinsic density, {intrinsic:g} m⁻³."
            raise InputError(text, key="semiconductor")
        majority = doping / 2 + math.hypot(doping / 2, intrinsic)
        holes, electrons = majority, intrinsic**2 / majority
        if given.donors:
            holes, electrons = electrons, holes
        energy = _BOLTZMANN * temperature
        factor = 2 * given.permittivity * _VACUUM_PERMITTIVITY * energy / scales.factor("charge") ** 2
        return cls(energy / _ELECTRON / scales.factor("voltage"), factor * holes, factor * electrons)

    @property
    def threshold(self) -> float:
        """ψ at strong inversion, 2ψ_B. The surface then has as many minority carriers as dopants."""
        return self.thermal_voltage * math.log(self.holes / self.electrons)

    @property
    def reach(self) -> float:
        """A bound on the surface potential."""
        return _MOST_BENDING * self.thermal_voltage

    def charge(self, potential: float) -> float:
        """q at this surface potential."""
        bending = potential / self.thermal_voltage
        return math.copysign(math.sqrt(self.holes * _excess(-bending) + self.electrons * _excess(bending)), bending)

    def potential(self, charge: float) -> float:
        """The surface potential at which it holds this q."""
        # SciPy is slow to import, and every start of ferrokin may load this module.
        from scipy.optimize import brentq

        return float(brentq(lambda at: self.charge(at) - charge, -self.reach, self.reach, xtol=1e-13 * self.reach))


def _excess(exponent: float) -> float:
    """e^x − 1 − x, with its digits kept near 0."""
    if abs(exponent) < 1e-4:
        return exponent**2 / 2 * (1 + exponent / 3)
    return math.expm1(exponent) - exponent
