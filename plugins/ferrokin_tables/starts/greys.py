"""Sort pixels into classes from dark to light."""

import numpy as np

from ferrokin import InputError
from ferrokin.interfaces import Diagnostic

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
"""The weights of red, green and blue in ITU-R BT.601."""
_CLEAR_SPLIT = 0.8
"""The least share of the variance that lies between the classes. Noise alone gives 0.64, and an even ramp 0.75."""


def by_brightness(
    values: np.ndarray, count: int, thresholds: tuple[float, ...] | None
) -> tuple[np.ndarray, list[Diagnostic]]:
    """The class of each pixel of `values`, (n, channels), from 0 for the darkest; and warnings.

    A pixel that equals a threshold is on its light side.
    """
    greys = values[:, 0]
    if values.shape[1] == 3:
        greys = values @ _LUMA
    if thresholds is not None:
        _check_thresholds(thresholds, greys)
        return np.searchsorted(thresholds, greys, side="right"), []
    levels, sizes = np.unique(greys, return_counts=True)
    if len(levels) == 1:
        raise InputError("all of it is equally bright, so it shows no domains.")
    if len(levels) == count:
        return np.searchsorted(levels, greys), []
    if count > 2:
        raise InputError(
            f"it has {len(levels):,} shades, from {levels[0]:g} to {levels[-1]:g}, for {count} variants. Give "
            f"`threshold`, a list of the {count - 1} values that part them; or match colours."
        )
    threshold = _otsu(levels.astype(float), sizes)
    light = greys >= threshold
    if _share_between(values, light) >= _CLEAR_SPLIT:
        return light.astype(np.int8), []
    text = (
        f"its pixels do not fall clearly into dark and light. They run from {levels[0]:g} to {levels[-1]:g}, and were "
        f"parted at {threshold:.4g}. Look at the first frame, and give `threshold` or match colours."
    )
    return light.astype(np.int8), [Diagnostic("unclear-threshold", text)]


def _check_thresholds(thresholds: tuple[float, ...], greys: np.ndarray) -> None:
    low, high = greys.min(), greys.max()
    for threshold in thresholds:
        is_fraction = greys.dtype.kind != "f" and 0 < threshold < 1 < high
        if is_fraction or not low < threshold <= high:
            raise InputError(
                f"its values run from {low:g} to {high:g}, so a threshold of {threshold:g} does not part them. "
                "Give it in the picture's own numbers."
            )


def _otsu(levels: np.ndarray, sizes: np.ndarray) -> np.float64:
    """The threshold that gives two classes the largest variance between them, which is Otsu's method."""
    below = np.cumsum(sizes)[:-1].astype(float)
    excess = np.cumsum(sizes * (levels - np.average(levels, weights=sizes)))[:-1]
    last = np.argmax(excess**2 / (below * (sizes.sum() - below)))
    return (levels[last] + levels[last + 1]) / 2


def _share_between(values: np.ndarray, light: np.ndarray) -> float:
    """The share of the variance, over all channels, that lies between the two classes."""
    between = total = 0.0
    for channel in values.T:
        numbers = channel.astype(float)
        between += light.var() * (numbers[light].mean() - numbers[~light].mean()) ** 2
        total += numbers.var()
    return between / total
