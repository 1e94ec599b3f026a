"""Notice angles that should be in degrees, but look like radians."""

import numpy as np

from ferrokin.interfaces import Diagnostic

_ROUNDING = 5e-3
"""Radians are often written with two decimals, as in 1.57."""


def not_indexed(radians: np.ndarray) -> np.ndarray:
    """Which angles are 4π, the mark of a point that an EBSD program could not index."""
    return np.abs(radians - 4 * np.pi) < _ROUNDING


def within_a_turn(angles: np.ndarray) -> bool:
    """Whether all angles, but for the marks of unindexed points, lie within ±2π."""
    return bool(np.all((np.abs(angles) < 2 * np.pi + _ROUNDING) | not_indexed(angles)))


def radian_warnings(key: str, degrees: np.ndarray) -> list[Diagnostic]:
    """A warning if these angles look like radians. Whole numbers do not.

    One small angle, such as a miscut, is common. It looks like radians only if that makes it a multiple of 15°.
    """
    if not within_a_turn(degrees) or np.array_equal(degrees, np.round(degrees)):
        return []
    largest = float(degrees.flat[np.abs(degrees).argmax()])
    if key == "rotation":
        steps = round(largest / np.radians(15))
        if steps == 0 or abs(largest - steps * np.radians(15)) > _ROUNDING:
            return []
    text = (
        f"material.{key} is read in degrees, but looks like radians: its largest angle is {largest:.5g}°. "
        f"If that is meant as radians, write {np.degrees(largest):.4g}."
    )
    return [Diagnostic("radians", text, f"material.{key}")]
