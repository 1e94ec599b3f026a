"""Refuse a law that could not give a right answer, and name the force at which it fails."""

import bisect
import contextlib
import functools
from collections.abc import Callable

import numpy as np

from ferrokin.errors import Fault, InputError
from ferrokin.interfaces.local_law import LocalLaw
from ferrokin.units import Scales, quantity_text

Law = Callable[[np.ndarray], object]

_ARRAYS = "A law takes a NumPy array, which may be empty and must not be changed, and returns one speed for each force."
_ROUND_OFF = 1e-12  # Interpolated laws carry this share of their larger speeds down to the smallest forces.
_SAME_SPEED = 1e-6  # Speeds that agree to this share count as equal.
_LEAST_FAR = 1e-2  # A wall of no energy has no scale of force. Its law's sign is still checked up to a usual load.
_PLACES = 512  # At which a law of position or normal is checked.


def missing_law(wall_class: str) -> Fault:
    return Fault(("kinetics", wall_class), "missing. Every class of wall that can occur needs a law.")


def _call(function: Law, force: np.ndarray) -> np.ndarray:
    force = force.copy()
    force.flags.writeable = False
    with np.errstate(all="ignore"):
        return np.array(function(force))


def _raises(function: Law, force: np.ndarray) -> bool:
    try:
        _call(function, force)
    except Exception:
        return True
    return False


def _speeds(name: str, function: Law, force: np.ndarray) -> np.ndarray:
    """The law at forces of growing size, which need not be finite."""
    try:
        speed = _call(function, force)
    except Exception as error:
        cause = f"{name} raised {type(error).__name__} ({str(error).rstrip('.')})"
        if force.size == 0:
            raise InputError(f"{cause} for an empty array. {_ARRAYS}") from error
        first = bisect.bisect_left(range(1, force.size), True, key=lambda count: _raises(function, force[:count]))
        if _raises(function, force[first : first + 1]):
            raise InputError(f"{cause} at the force {force[first]:.6g}. {_ARRAYS}") from error
        raise InputError(f"{cause} for an array of several forces. {_ARRAYS}") from error
    if speed.dtype.kind == "c":
        raise InputError(f"{name} returned complex numbers, but speeds are real numbers. {_ARRAYS}")
    if speed.dtype.kind not in "fiu":
        found = repr(speed.ravel()[:1].tolist())[1:-1] or "no numbers"
        raise InputError(f"{name} returned {found}, but speeds are real numbers. {_ARRAYS}")
    if speed.shape != force.shape:
        raise InputError(f"{name} returned the shape {speed.shape} for forces of shape {force.shape}. {_ARRAYS}")
    return speed.astype(float)


def _both_signs(size: np.ndarray) -> np.ndarray:
    return np.stack([size, -size], axis=1).ravel() + 0.0


def _text(force: float, scales: Scales | None, digits: int = 6) -> str:
    return quantity_text(force, "force", scales, digits)


def _remedy(force: np.ndarray, speed: np.ndarray, first: int) -> str:
    """For a law whose speed is first not finite at this index. Each negative force follows its positive one."""
    if force[first] < 0 and np.isnan(speed[first]) and np.isfinite(speed[first - 1]):
        return "A negative force has no root or fractional power: use np.abs(force), and multiply by np.sign(force)."
    if force[first] == 0:
        return "At zero force the speed must be 0."
    return "Let it level off at a speed that no wall reaches, as np.clip(speed, -most, most) does, and check its units."


def check_law(name: str, function: Law, barrier: float, odd: bool, scales: Scales | None = None) -> None:
    """Raise `InputError` unless the law is finite, dissipative, cell by cell and, if asked, odd.

    Forces at junctions reach about 20 times the potential's barrier, so the law must be finite to 50 times
    that. It may overflow or raise further out, but where it has a value there, its sign is checked too.
    """
    reach = max(50.0 * barrier, min(5.0, 1e3 * barrier))
    force = _both_signs(np.unique(reach * np.append(np.geomspace(1e-9, 1, 600), np.linspace(0, 1, 2001))))
    speed = _speeds(name, function, force)
    bad = np.flatnonzero(~np.isfinite(speed))
    if bad.size:
        raise InputError(
            f"{name} is not finite: at the force {_text(force[bad[0]], scales)} it returned {speed[bad[0]]}. "
            f"With these walls it needs a value for every force up to ±{_text(reach, scales, 3)}, because local forces "
            f"can far exceed the load's. {_remedy(force, speed, bad[0])}"
        )
    _speeds(name, function, np.zeros(0))
    noise = _ROUND_OFF * np.max(np.abs(speed[np.abs(force) <= reach / 50]))
    _check_cell_by_cell(name, function, force, speed, noise)
    with contextlib.suppress(InputError):
        far = _both_signs(np.geomspace(reach, max(20 * reach, _LEAST_FAR), 200))
        speed = np.append(speed, _speeds(name, function, far))
        force = np.append(force, far)
    bad = np.flatnonzero(np.sign(force) * np.nan_to_num(speed) < -noise)
    if bad.size:
        raise InputError(
            f"{name} does not dissipate: at the force {_text(force[bad[0]], scales)} its speed is "
            f"{speed[bad[0]]:.6g}. The speed must have the sign of the force."
        )
    if odd:
        _check_odd(name, force, speed, noise, scales)


def check_local_law(name: str, law: LocalLaw, barrier: float, odd: bool, scales: Scales | None = None) -> None:
    """The same at many places and normals. A few forces serve at each, and all serve where one of those fails."""
    position, normal = law.samples(_PLACES)
    sizes = max(barrier, min(0.1, 20 * barrier)) * np.geomspace(1e-3, 50, 8)
    for size in np.concatenate([sizes, -sizes]):
        force = np.full(_PLACES, size)
        speed = _speeds(name, functools.partial(law.at, position, normal), force)
        reverse = _speeds(name, functools.partial(law.at, position[:, ::-1], normal[:, ::-1]), force)[::-1]
        noise = _ROUND_OFF * np.abs(np.nan_to_num(speed)).max()
        sound = np.isfinite(speed) & (np.sign(size) * speed >= -noise)
        if odd:
            opposite = _speeds(name, functools.partial(law.at, position, normal), -force)
            sound &= np.isclose(speed, -opposite, rtol=_SAME_SPEED, atol=noise)
        for place in np.flatnonzero(~sound)[:1]:
            where = f"{name}, at {position[:, place].round(3)} and with the normal {normal[:, place].round(3)},"
            there = functools.partial(law.at, position[:, [place]], normal[:, [place]])
            check_law(where, there, barrier, odd, scales)
        if not np.allclose(speed, reverse, rtol=_SAME_SPEED, atol=noise, equal_nan=True):
            raise InputError(f"{name} gave two speeds at one place. A speed may depend on its own arguments alone.")


def _check_cell_by_cell(name: str, function: Law, force: np.ndarray, speed: np.ndarray, noise: float) -> None:
    """Some of the forces, in another order, must give the speeds that they gave before."""
    some = slice(len(force) // 2, 0, -7)
    alone = _speeds(name, function, force[some])
    changed = np.flatnonzero(~np.isclose(alone, speed[some], rtol=_SAME_SPEED, atol=noise))
    if changed.size:
        raise InputError(
            f"{name} gave both {speed[some][changed[0]]:.6g} and {alone[changed[0]]:.6g} at the force "
            f"{force[some][changed[0]]:.6g}. A speed may depend on its own force alone."
        )


def _check_odd(name: str, force: np.ndarray, speed: np.ndarray, noise: float, scales: Scales | None) -> None:
    forward, backward = speed[::2], speed[1::2]
    uneven = ~np.isclose(forward, -backward, rtol=_SAME_SPEED, atol=noise)
    bad = np.flatnonzero(uneven & np.isfinite(forward) & np.isfinite(backward))
    if bad.size:
        raise InputError(
            f"{name} is not odd: at the force ±{_text(force[2 * bad[0]], scales)} its speeds are "
            f'{forward[bad[0]]:.6g} and {backward[bad[0]]:.6g}. Only a law for one pair, such as "1|2", may be '
            "asymmetric."
        )
