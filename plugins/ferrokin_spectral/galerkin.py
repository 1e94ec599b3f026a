"""Preconditioned conjugate gradients on the Fourier amplitudes of the fields."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any

from annotated_types import Ge

from ferrokin.interfaces import Convergence, FieldSpace, Positive, check_parameters

_SPAN = 7.7
"""Over eigenvalues within this ratio, the Chebyshev polynomial of degree 3 stays within ±0.22."""
_NARROW_SPANS = 1.1, 1.89
"""Within these ratios, those of degree 1 and 2 stay within ±0.05."""


@dataclass(frozen=True)
class FFTGalerkin:
    """Minimises the mean of ½ x·Kx + b·x over fields in equilibrium with the given means, by conjugate gradients.

    Attributes:
        tolerance: The root mean square per cell of the preconditioned residual, √(r·Pr), in a tight solve. It is
            dimensionless.
        max_iterations: A solve that needs more stops the run.

    Examples:
        >>> solver = FFTGalerkin(tolerance=1e-9)

    References:
        The Fourier–Galerkin method of Vondřejc and others (2014), for an imposed stress, as given in H.-C. Cheng
        and D. M. Kochmann, "An electromechanically coupled multiphase-field model with generalized kinetic
        relations for ferroelectrics", Sections 1 and 3.5.
    """

    tolerance: Positive = 1e-7
    max_iterations: Annotated[int, Ge(1)] = 1000

    def __post_init__(self) -> None:
        check_parameters(self)

    def tightened(self, tolerance: float) -> "FFTGalerkin":
        """This solver, with a tolerance that is at most the given one."""
        return replace(self, tolerance=min(self.tolerance, tolerance))

    def solve(self, space: FieldSpace, amplitudes: Any, reduction: float) -> Convergence:
        square = space.residual(amplitudes)
        goal = max(self.tolerance**2, reduction**2 * square)
        iterations = 0
        if reduction > 0.1 and space.eigenvalues:
            lengths = _chebyshev_lengths(*space.eigenvalues)
            degree = len(lengths)
            if space.easy and square > goal and self.max_iterations >= degree:
                if degree > 1:
                    square = space.fixed_steps(amplitudes, lengths[:-1])
                space.finish(amplitudes, lengths[-1])
                return Convergence(square < math.inf, degree, math.sqrt(abs(square)))
            while square > goal and iterations + degree <= min(2 * degree, self.max_iterations):
                square = space.fixed_steps(amplitudes, lengths)
                iterations += degree
        while square > goal and iterations < self.max_iterations:
            trusted = square * space.trusted_reduction**2
            keep = 0.0
            while square > max(goal, trusted) and iterations < self.max_iterations:
                curvature = space.turn(keep)
                if not curvature > 0:
                    return Convergence(False, iterations, math.sqrt(square))
                previous, square = square, space.descend(amplitudes, square / curvature)
                keep = square / previous
                iterations += 1
            # The updated residual drifts from the true one, so a tight solve always ends on a true one.
            if reduction == 0 or square <= trusted:
                square = space.residual(amplitudes)
        return Convergence(square <= goal < math.inf, iterations, math.sqrt(abs(square)))


def _chebyshev_lengths(lowest: float, highest: float) -> list[float]:
    """A few steps of fixed length, for a start that is already close. Eigenvalues that lie close need fewer.

    A few steps of conjugate gradients would do as much for the residual, but they amplify the modes that it
    happens to lack. From one extrapolated start to the next, round-off would grow to the size of the solve's
    error, and results would depend visibly on the number of threads or processes.
    """
    lowest = max(lowest, highest / _SPAN)
    degree = 1 + sum(highest > span * lowest for span in _NARROW_SPANS)
    middle, half = (highest + lowest) / 2, (highest - lowest) / 2
    return [1 / (middle + half * math.cos(math.pi * (index + 0.5) / degree)) for index in range(degree)]
