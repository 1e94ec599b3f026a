"""Constants from a Landau potential, by linearising about its minimum at a temperature."""

import dataclasses
import functools
import itertools
import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt

from ferrokin import InputError
from ferrokin.interfaces import Unit, check_parameters
from ferrokin_ferro.constants import ELASTIC, LARGEST_POLARIZATION, PIEZOELECTRIC, VACUUM_PERMITTIVITY, position
from ferrokin_ferro.overrides import Compliance, Stiffness, check_elastic_keys, elastic_keys, elastic_letter
from ferrokin_ferro.symmetry import symmetries
from ferrokin_ferro.tensors import VOIGT, into_frame

_KEY = "material.landau"
_POWERS = {
    "a1": (1, 0, 0), "a11": (2, 0, 0), "a12": (1, 1, 0), "a111": (3, 0, 0), "a112": (2, 1, 0), "a123": (1, 1, 1),
    "a1111": (4, 0, 0), "a1112": (3, 1, 0), "a1122": (2, 2, 0), "a1123": (2, 1, 1),
}  # fmt: skip
"""The powers of P₁², P₂² and P₃² in one term of each coefficient. The other terms are its distinct permutations."""
_PHASES = {"tetragonal": (1, 0, 0), "orthorhombic": (1, 1, 0), "rhombohedral": (1, 1, 1)}
_DIVISIONS = 36
"""Directions are searched in steps of 1/36 in Pᵢ²/P², which meets those of all three phases."""
_PLAUSIBLE_POLARIZATION = (1e-5, LARGEST_POLARIZATION)
_LARGEST_STRAIN = 0.5
"""No ferroelectric lies beyond these, in C/m² and as a fraction. A set that does is in other units than SI."""


@dataclass(frozen=True)
class Landau:
    """The `[material.landau]` table: the energy of a cubic crystal that is free of stress.

        a1 ΣPᵢ² + a11 ΣPᵢ⁴ + a12 ΣPᵢ²Pⱼ² + a111 ΣPᵢ⁶ + a112 ΣPᵢ⁴Pⱼ² + a123 P₁²P₂²P₃²
        + a1111 ΣPᵢ⁸ + a1112 ΣPᵢ⁶Pⱼ² + a1122 ΣPᵢ⁴Pⱼ⁴ + a1123 ΣPᵢ⁴Pⱼ²Pₖ²

    Each distinct term counts once. The coefficients a and Q are bare numbers in SI units. Those of the sixth and
    eighth order are 0 if they are left out.

    Attributes:
        a0: a1 = a0 (T − T0).
        T0: The Curie–Weiss temperature, in K.
        Q11: The spontaneous strain is ε₁₁ = Q11 P₁² + Q12 (P₂² + P₃²).
        Q44: The engineering shear strain is 2 ε₂₃ = Q44 P₂ P₃. Some sources print a half or a quarter of this.
        s11: A compliance of the cubic phase, in 1/Pa, as are s12 and s44.
        c11: In their place a stiffness, in Pa, as are c12 and c44.

    Examples:
        The coefficients that a table leaves out stay those of the named set:

        >>> from ferrokin_ferro import Piezoelectric
        >>> Piezoelectric("BiFeO3", landau=Landau(a11=5.42e8, a12=1.54e8)).phase
        'rhombohedral'
    """

    a0: Annotated[float, Gt(0)] | None = None
    T0: Annotated[float, Unit("K"), Ge(0)] | None = None
    a11: float | None = None
    a12: float | None = None
    a111: float | None = None
    a112: float | None = None
    a123: float | None = None
    a1111: float | None = None
    a1112: float | None = None
    a1122: float | None = None
    a1123: float | None = None
    Q11: float | None = None
    Q12: float | None = None
    Q44: float | None = None
    s11: Annotated[Compliance, Gt(0)] | None = None
    s12: Compliance | None = None
    s44: Annotated[Compliance, Gt(0)] | None = None
    c11: Annotated[Stiffness, Gt(0)] | None = None
    c12: Stiffness | None = None
    c44: Annotated[Stiffness, Gt(0)] | None = None

    def __post_init__(self) -> None:
        check_parameters(self)
        check_elastic_keys(self.given())

    def given(self) -> dict[str, float]:
        return {name: value for name, value in dataclasses.asdict(self).items() if value is not None}

    def updated(self, changes: "Landau") -> "Landau":
        """This set with the coefficients that `changes` gives. Compliances replace all stiffnesses, and the reverse."""
        values = self.given()
        letter = elastic_letter(values)
        if elastic_letter(changes.given(), letter) != letter:
            for key in elastic_keys(values, letter):
                del values[key]
        return Landau(**(values | changes.given()))


class _Energy:
    """The Landau energy at one temperature, as a sum of coefficient × Π (Pᵢ²)^power."""

    def __init__(self, values: dict[str, float], temperature: float) -> None:
        values = values | {"a1": values["a0"] * (temperature - values["T0"])}
        terms = [(key, term) for key, powers in _POWERS.items() for term in sorted(set(itertools.permutations(powers)))]
        self._coefficients = np.array([values.get(key, 0.0) for key, _ in terms])
        self._powers = np.array([term for _, term in terms])

    def least_along(self, shares: tuple[int, int, int]) -> tuple[float, float]:
        """The least energy, and P² there, in the direction whose Pᵢ² are in this ratio. P = 0 has the energy 0."""
        weights = self._coefficients * np.prod(np.divide(shares, sum(shares)) ** self._powers, axis=1)
        energy = np.polynomial.Polynomial(np.bincount(self._powers.sum(axis=1), weights)).trim()
        if float(energy.coef[-1]) < 0:
            direction = ", ".join(f"{math.sqrt(share / max(shares)):.2g}" for share in shares)
            raise InputError(
                f"the energy falls without bound along [{direction}], so it has no minimum. Check the signs of the "
                "terms of highest order.",
                key=_KEY,
            )
        squares = [root.real for root in energy.deriv().roots().astype(complex) if root.imag == 0 and root.real > 0]
        return min((float(energy(square)), float(square)) for square in [0.0, *squares])

    def hessian(self, polarization: np.ndarray) -> np.ndarray:
        """The second derivatives by P."""
        hessian = np.zeros((3, 3))
        for i, j in np.ndindex(3, 3):
            factors = self._coefficients.copy()
            powers = 2 * self._powers
            for axis in (i, j):
                factors *= powers[:, axis]
                powers[:, axis] = np.maximum(powers[:, axis] - 1, 0)
            hessian[i, j] = factors @ np.prod(polarization**powers, axis=1)
        return hessian


@functools.lru_cache(maxsize=64)
def linearise(landau: Landau, temperature: float) -> tuple[str, dict[str, float]]:
    """The phase of least energy, and all its constants in a variant's own axes, in SI.

    With η the inverse Hessian of the energy and g = ∂εˢ/∂P, κ = η/ε₀, d = η g and s = s_cubic + gᵀ η g.
    """
    values = _whole(landau)
    energy = _Energy(values, temperature)
    phase, size = _stable_phase(energy, values, temperature)
    frame = symmetries()[phase].frames[0]
    polarization = size * frame[:, 2]
    hessian = energy.hessian(polarization)
    stiffest, softest = np.linalg.eigvalsh(hessian)[[-1, 0]]
    if not softest > 1e-9 * stiffest:
        raise InputError(
            f"at {temperature:g} K the {phase} phase is not stable against a turn of its polarisation, so it has no "
            "finite permittivity. Monoclinic phases are not modelled.",
            key=_KEY,
        )
    # (εˢ, P) changes by `response` for each change of P.
    response = np.hstack([_strain_gradient(values, polarization), np.eye(3)])
    moduli = response.T @ np.linalg.solve(hessian, response)
    moduli[:6, :6] += _cubic_compliance(values)
    # εˢ is quadratic in P.
    spontaneous = polarization @ response * np.repeat([0.5, 1.0], [6, 3])
    if np.abs(spontaneous[:6]).max() >= _LARGEST_STRAIN:
        raise InputError("the spontaneous strain would be 50% or more. Q11, Q12 and Q44 are in m⁴/C².", key=_KEY)
    into_cubic = into_frame(frame.T)
    return phase, _named(into_cubic.T @ moduli @ into_cubic, spontaneous @ into_cubic)


def _whole(landau: Landau) -> dict[str, float]:
    values = landau.given()
    letter = elastic_letter(values)
    needed = ["a0", "T0", "a11", "a12", "Q11", "Q12", "Q44", f"{letter}11", f"{letter}12", f"{letter}44"]
    missing = [key for key in needed if key not in values]
    if missing:
        raise InputError(f"must also give {', '.join(missing)}.", key=_KEY)
    return values


def _stable_phase(energy: _Energy, values: dict[str, float], temperature: float) -> tuple[str, float]:
    """The phase of least energy, and the size of its polarisation."""
    directions = itertools.combinations_with_replacement(range(_DIVISIONS, -1, -1), 3)
    minima = {phase: energy.least_along(shares) for phase, shares in _PHASES.items()}
    lowest = min(energy.least_along(shares)[0] for shares in directions if sum(shares) == _DIVISIONS)
    phase = min(minima, key=minima.__getitem__)
    least, square = minima[phase]
    if lowest < least * (1 + 1e-9):
        raise InputError(f"at {temperature:g} K the least energy is that of a monoclinic or triclinic phase.", key=_KEY)
    if square == 0:
        raise InputError(
            f"at {temperature:g} K the crystal is paraelectric, and has no domains. Its Landau set is ferroelectric "
            f"below {_curie_temperature(values, temperature):.1f} K.",
            key="material.temperature",
        )
    size = math.sqrt(square)
    if not _PLAUSIBLE_POLARIZATION[0] < size < _PLAUSIBLE_POLARIZATION[1]:
        raise InputError(f"the polarisation would be {size:.3g} C/m². The coefficients must be in SI units.", key=_KEY)
    return phase, size


def _curie_temperature(values: dict[str, float], paraelectric: float) -> float:
    """The highest temperature with a polar phase, by bisection. It is T0 if the transition is of second order."""
    polar = values["T0"]
    for _ in range(60):
        middle = (polar + paraelectric) / 2
        energy = _Energy(values, middle)
        if any(energy.least_along(shares)[1] for shares in _PHASES.values()):
            polar = middle
        else:
            paraelectric = middle
    return polar


def _strain_gradient(values: dict[str, float], polarization: np.ndarray) -> np.ndarray:
    """∂εˢ/∂P, as (3, 6), with engineering shear."""
    gradient = np.zeros((3, 6))
    gradient[:, :3] = 2 * polarization[:, None] * np.where(np.eye(3), values["Q11"], values["Q12"])
    for column, (i, j) in enumerate(VOIGT[3:], 3):
        gradient[i, column] = values["Q44"] * polarization[j]
        gradient[j, column] = values["Q44"] * polarization[i]
    return gradient


def _cubic_compliance(values: dict[str, float]) -> np.ndarray:
    letter = elastic_letter(values)
    along, across, shear = (values[letter + indices] for indices in ("11", "12", "44"))
    if not -along / 2 < across < along:
        raise InputError(f"the cubic phase is unstable unless −{letter}11/2 < {letter}12 < {letter}11.", key=_KEY)
    matrix = shear * np.eye(6)
    matrix[:3, :3] = np.where(np.eye(3), along, across)
    if letter == "c":
        return np.linalg.inv(matrix)
    return matrix


def _named(moduli: np.ndarray, spontaneous: np.ndarray) -> dict[str, float]:
    """The constants by their keys, from [[S, Dᵀ], [D, κ ε₀]] and (εˢ, P)."""
    named = {"p0": spontaneous[8]}
    for axis, name in enumerate("abc"):
        named[f"kappa_{name}"] = moduli[6 + axis, 6 + axis] / VACUUM_PERMITTIVITY
        named[f"strain_{name}"] = spontaneous[axis]
    named |= {f"s{indices}": moduli[position(indices)] for indices in ELASTIC}
    named |= {key: moduli[6:][position(key)] for key in PIEZOELECTRIC}
    return {key: float(value) for key, value in named.items()}
