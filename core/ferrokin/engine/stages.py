"""Long steps that are stable although the walls are stiff: a few explicit stages of unequal size.

One stage of size τ multiplies a mode that decays at the rate λ by 1 − τλ. If the 1/τ are the roots of a Chebyshev
polynomial, the product of s such factors stays small for every λ, and the stages add up to about s² plain steps. This
is the first-order Runge–Kutta–Chebyshev method, in a form that needs no memory and nothing new of a backend.
"""

import functools
import math

_DAMPING = 0.5
"""The most that is left of any stiff mode after one step."""
_MARGIN = 1.1
"""The stages are laid out for walls this much stiffer than the bound, since forces change within a step."""
MOST_STIFFENING = 2.0
"""A long stage roughens the forces, which stiffens a steep law. Beyond this factor the other stages would blow up."""


@functools.cache
def stage_sizes(count: int) -> tuple[float, ...]:
    """In units of the stability limit of a plain step. The longest comes first, so that the rest smooth after it."""
    edge = math.cosh(math.acosh(1 / _DAMPING) / count)
    roots = [(edge - math.cos(math.pi * (index + 0.5) / count)) / (edge + 1) for index in range(count)]
    return tuple(1 / (2 * _MARGIN * root) for root in roots)


@functools.cache
def stage_shares(count: int) -> tuple[float, ...]:
    """The same, as shares of the whole step."""
    sizes = stage_sizes(count)
    return tuple(size / sum(sizes) for size in sizes)


def reach(count: int, stable: float, longest: float) -> float:
    """The largest step of `count` stages, if a plain one is stable up to `stable` and none may exceed `longest`."""
    sizes = stage_sizes(count)
    return sum(sizes) * min(stable, longest / sizes[0])


def next_allowed(allowed: int, taken: int, stiffening: float) -> int:
    """The most stages for the next step, from those of the last and the factor by which its walls stiffened."""
    if stiffening > MOST_STIFFENING or not allowed:
        return min(allowed, 1)
    if stiffening > _MARGIN:
        return taken - 1
    return max(allowed, taken + 1)
