"""Check the labels and the orientations that a reader returns, and bring each into one form."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ferrokin import InputError
from ferrokin.interfaces import Diagnostic
from ferrokin.interfaces.abilities import has
from ferrokin.interfaces.readers import Labels, Microstructure
from ferrokin_ferro.grains.labels import ArrayLabels, Orientations
from ferrokin_ferro.grains.radians import radian_warnings
from ferrokin_ferro.grains.rotations import from_angles

_ROUNDING = 1e-5
"""How far a matrix may be from a rotation. It lets through one that was held in single precision."""


def labels_of(found: Microstructure) -> Labels:
    """The labels, with three axes, to be read a part at a time."""
    if has(found.labels, Labels):
        if len(found.labels.shape) != 3:
            raise InputError(f"labels that are read in parts need the shape (nx, ny, nz), not {found.labels.shape}.")
        return found.labels
    try:
        return ArrayLabels(np.asarray(found.labels))
    except ValueError:
        raise InputError("its labels must be an array, with rows of equal length.") from None


def own_orientations(by_label: Mapping[int, ArrayLike]) -> tuple[Orientations, list[Diagnostic]]:
    """The orientations of a `Microstructure` as matrices, and a warning if its angles look like radians."""
    if not by_label:
        return Orientations.from_zero(np.zeros((0, 3, 3))), []
    if not all(isinstance(label, int | np.integer) for label in by_label):
        raise InputError("its orientations must be listed by their labels, which are whole numbers.")
    labels = sorted(by_label)
    fault = InputError("its orientations must all be one finite angle, or three, or a 3 × 3 matrix.")
    try:
        values = np.array([by_label[label] for label in labels], float)
    except (TypeError, ValueError):
        raise fault from None
    if values.shape[1:] not in ((), (3,), (3, 3)) or not np.isfinite(values).all():
        raise fault
    if values.ndim < 3:
        return Orientations(np.array(labels), from_angles(np.radians(values))), radian_warnings("grains.file", values)
    errors = np.abs(values @ values.swapaxes(1, 2) - np.eye(3)).max(axis=(1, 2))
    wrong = np.flatnonzero((errors > _ROUNDING) | (np.linalg.det(values) < 0))
    if wrong.size:
        raise InputError(f"the matrix of grain {labels[wrong[0]]} is no rotation, to within {_ROUNDING:g}.")
    return Orientations(np.array(labels), values), []
