"""The checks for a kinetic law."""

import functools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ferrokin.checks.laws import check_law, check_local_law
from ferrokin.grid import Grid
from ferrokin.interfaces.local_law import LocalLaw
from ferrokin.laws import LawFunction, bound_law, law_name
from ferrokin.registry import resolve
from ferrokin.testing.flat_wall import Stripes, local_speed_ratio, speed_ratio
from ferrokin.testing.report import Declined, Measure, Outcome, outcomes, pickles, require, verdict

_PLACES = 12
"""At which a law of position or normal must rise with the force."""


def _bound(law: Any, ndim: int) -> tuple[LawFunction, LocalLaw | None]:
    grid = Grid((64,) * ndim, 0.25)
    return bound_law(law, grid, Stripes().medium(grid))


def _contract(law: Any, odd: bool, ndim: int) -> Iterator[Measure]:
    name = f"the law '{law_name(law)}'"
    function, local = _bound(law, ndim)
    check_law(name, function, barrier=1.0, odd=odd)
    if local:
        check_local_law(name, local, barrier=1.0, odd=odd)
    yield require("it is finite and dissipates" + (", and is odd" if odd else ""), True)


def _rises(law: Any, ndim: int) -> Iterator[Measure]:
    function, local = _bound(law, ndim)
    functions = [function]
    if local:
        position, normal = local.samples(_PLACES)
        functions += [functools.partial(local.at, position[:, [i]], normal[:, [i]]) for i in range(_PLACES)]
    force = np.linspace(-50, 50, 20001)
    with np.errstate(all="ignore"):
        speed = np.array([function(force.copy()) for function in functions], float)
    falls = force[1:][(np.diff(speed) < -1e-9 * np.abs(speed[:, 1:])).any(axis=0)]
    where = f" (it falls at the force {falls[np.argmin(np.abs(falls))]:.4g})" if falls.size else ""
    yield require(f"the speed never falls as the force rises{where}", not falls.size)


def _flat_wall(law: Any, force: float, ndim: int) -> Iterator[Measure]:
    function, local = _bound(law, ndim)
    # A wall under a law that fails these may take for ever to move.
    check_law("the law", function, barrier=1.0, odd=False)
    if not all(error == 0 for _, error, _ in _rises(law, ndim)):
        raise Declined("a law that falls has no stable wall")
    if local:
        ratio = local_speed_ratio(law, force, ndim)
    elif function(np.array([force]))[0] == 0:
        raise Declined(f"walls do not move at the force {force:g}")
    else:
        ratio = speed_ratio(law, force)
    yield f"the speed at the force {force:g}", abs(ratio - 1), 0.015


def check_kinetic_relation(
    law: Any, *, odd: bool = True, force: float = 2.0, ndim: int = 2, only: Iterable[str] | None = None
) -> list[Outcome]:
    """Check that a law is finite, dissipates, is odd and never falls, and that a flat wall obeys it to 1.5%.

    Where a law falls as the force rises, the wall's own forces sharpen any ripple in place of smoothing it. A law of
    position or normal is checked throughout a box of side 16, and its walls against the integral of its speed. A law
    of temperature gets 298 K. Bind the time, a field or an array first, as in
    `functools.partial(law.velocity, pinning=0.5)`.

    Args:
        law: An object, a function, or a registered name.
        odd: False for a law that serves one pair, and so may be asymmetric.
        force: The force on the flat wall.
        ndim: The number of components in a position or a normal.
        only: The names of the checks to run. The default is all.

    Raises:
        AssertionError: It lists the checks that failed.

    Examples:
        >>> outcomes = check_kinetic_relation(lambda force: 2 * force)
    """
    law = resolve("law", law)
    checks = {
        "contract": lambda: _contract(law, odd, ndim),
        "rises": lambda: _rises(law, ndim),
        "flat-wall": lambda: _flat_wall(law, force, ndim),
        "pickle": lambda: pickles(law),
    }
    return verdict(outcomes(checks, only))
