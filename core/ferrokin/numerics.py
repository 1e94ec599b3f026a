"""Choices about the numerical method."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Literal, cast

from annotated_types import Ge, Le

from ferrokin.parameters import check_parameters


@dataclass(frozen=True)
class Scheme:
    """What the loop must know about a way of stepping the walls. The kernels themselves are each backend's.

    Attributes:
        name: Its name in `[numerics]`, and in `Backend.schemes`.
        laplacian_eigenvalue: The largest eigenvalue of its −∇² along one axis, times the spacing squared. It
            sets the stable step.
        chooses_step: Whether the program can choose the step. If not, a case must give one.
        extrapolates_fields: Whether the fields may be extrapolated between solves. If not, each step solves them.
        corrects_slopes: Whether `WallPairs.slope` carries the grid correction, which a measure of width must undo.
        sweeps_haze: Whether the traces of vanished domains are removed.
        curvature_error: The share by which its force of curvature falls short, times the square of the cells in a wall.
        thin_walls: Whether a law gets one force for the whole thickness of a wall, and a term outside the law keeps
            the profile. Only then has a wall a position and a normal to give its law.
        needs_periodic_box: Whether its derivatives need every axis to wrap round.
        draws_walls: Whether walls lie on the grid. If not, each cell holds a fine mixture, whose walls are counted.
    """

    name: str
    laplacian_eigenvalue: float
    chooses_step: bool
    extrapolates_fields: bool
    corrects_slopes: bool
    sweeps_haze: bool = False
    curvature_error: float = 0.0
    thin_walls: bool = False
    needs_periodic_box: bool = False
    draws_walls: bool = True


_CORRECTED = Scheme(
    "corrected",
    4.0,
    chooses_step=True,
    extrapolates_fields=True,
    corrects_slopes=True,
    sweeps_haze=True,
    curvature_error=0.46,
)
_FOURIER = Scheme(
    "fourier", math.pi**2, chooses_step=False, extrapolates_fields=False, corrects_slopes=False, needs_periodic_box=True
)
THIN_WALL = replace(_CORRECTED, name="thin-wall", curvature_error=0.04, thin_walls=True)
MIXTURE = Scheme("mixture", 0.0, chooses_step=True, extrapolates_fields=True, corrects_slopes=False, draws_walls=False)
SCHEMES = {scheme.name: scheme for scheme in (_CORRECTED, _FOURIER, THIN_WALL, MIXTURE)}


class _Unnamed(str):
    """The default of `Numerics.scheme`, which can be told from the same name given by the user."""


@dataclass(frozen=True)
class Numerics:
    """The `[numerics]` table.

    Attributes:
        field_error: Trades accuracy for speed. Between solves the fields are extrapolated in time, and
            solves are spaced so that this changes the walls' rates by about this share at worst. With 0
            the fields are solved tightly at every step.
        scheme: `"corrected"` is finite differences with the grid's own force removed. `"thin-wall"` also parts
            a wall's energy from its drawn width, and is the one for real samples. `"fourier"` is the scheme of
            Cheng and Kochmann: derivatives in Fourier space, a fixed step, and a solve at every step.
            `"mixture"` counts walls that are too fine to draw. If none is named, `walls.domain_size` makes it
            `"mixture"`, and otherwise a film, growing nuclei or a law of position or normal makes it `"thin-wall"`.
        prefactor: `"pair"` is |∇(φ_α − φ_β)| / m. `"guin"` is √|∇φ_α·∇φ_β|. They differ only at junctions.
        stages: The most stages in a chosen step. Stages let stiff walls take long steps, and so does damping under
            `"thin-wall"`. With 1, all steps are plain.
        step_error: For the mixture: the relative error of the forces in a step, and the share of the box that may
            switch in one. For thin walls: half the share by which their mean speed may lag in a damped step.

    Examples:
        Solve the fields at every step, to see how much their extrapolation matters:

        >>> Numerics(field_error=0)
        Numerics(field_error=0.0, scheme='corrected', prefactor='pair', stages=5, step_error=0.005)

    References:
        The equation, and the scheme `"fourier"`, are those of H.-C. Cheng and D. M. Kochmann, "An
        electromechanically coupled multiphase-field model with generalized kinetic relations for ferroelectrics",
        Section 3. The prefactor `"guin"` is that of Guin (2023), as given there. The other schemes are our own, and
        the manual has their formulas.
    """

    field_error: Annotated[float, Ge(0), Le(0.5)] = 0.02
    scheme: Literal["corrected", "thin-wall", "fourier", "mixture"] = cast(Literal["corrected"], _Unnamed("corrected"))
    prefactor: Literal["pair", "guin"] = "pair"
    stages: Annotated[int, Ge(1), Le(5)] = 5
    step_error: Annotated[float, Ge(1e-5), Le(0.05)] = 0.005

    _scheme_named = True

    def __post_init__(self) -> None:
        if isinstance(self.scheme, _Unnamed):
            object.__setattr__(self, "_scheme_named", False)
            object.__setattr__(self, "scheme", str(self.scheme))
        check_parameters(self)
