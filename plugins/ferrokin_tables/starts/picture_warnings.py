"""Warnings that the domains taken from a picture may not be those of the sample."""

import numpy as np
from scipy import ndimage

from ferrokin.interfaces import Diagnostic

_MOST_STRETCH = 0.02
"""This turns a wall by up to 0.6°."""
_MOST_AREA_CHANGE = 0.05
"""As a share of the box."""
_MOST_SPECKLE = 0.03
"""A domain whose pixels fall on either side of a threshold at random has ten times this share of lone ones."""
_SMALLEST_MARK = 16
"""In pixels. Noise that reaches the end of the scale makes smaller patches."""
_CONTRAST = 32
"""Of 255: the least step between a mark and the pixels around it."""
_SHARP_RIM = 0.8
"""The share of a mark's rim that has that contrast. A domain that saturates the scale fades out instead."""


def mark_warnings(values: np.ndarray, sorted_pixels: np.ndarray, classes: int) -> list[Diagnostic]:
    """Notice scale bars, labels and margins: patches of pure white or black with a sharp rim.

    Args:
        values: The picture, (rows, columns, channels).
        sorted_pixels: Which pixels were given a variant by their own value.
        classes: The number of shades or colours that stand for domains.
    """
    if values.dtype != np.uint8:
        return []
    warnings = []
    for name, distances in (("white", 255 - values), ("black", values)):
        total = distances.sum(axis=2, dtype=np.uint16)
        pure = (total == 0) & sorted_pixels
        if not pure.any() or _is_drawn_in(total[sorted_pixels], classes):
            continue
        count = _pixels_in_marks(pure, distances)
        if count:
            text = (
                f"{count:,} pixels of pure {name} look like a scale bar, a label or a margin, but were read as a "
                "domain. If they are none, crop them away or make them transparent."
            )
            warnings.append(Diagnostic("scale-bar", text))
    return warnings


def _is_drawn_in(distance: np.ndarray, classes: int) -> bool:
    """Whether most of the picture is in flat colours, one for each class, of which one is at the distance 0."""
    sizes = np.bincount(distance)
    commonest = np.argsort(-sizes, kind="stable")[:classes]
    return 0 in commonest and 2 * sizes[commonest].sum() > distance.size


def _pixels_in_marks(pure: np.ndarray, distances: np.ndarray) -> int:
    """`distances` holds, for each channel, how far each pixel is from the pure colour."""
    patches, count = ndimage.label(pure)
    rim = ndimage.binary_dilation(pure) & ~pure
    owners = ndimage.maximum_filter(patches, size=3)[rim]
    rim_sizes = np.bincount(owners, minlength=count + 1)
    sharp_sizes = np.bincount(owners[distances[rim].max(axis=1) > _CONTRAST], minlength=count + 1)
    sizes = np.bincount(patches[pure], minlength=count + 1)
    is_mark = (sizes >= _SMALLEST_MARK) & (sharp_sizes > _SHARP_RIM * rim_sizes)
    return int(sizes[is_mark].sum())


def speckle_warnings(domains: np.ndarray) -> list[Diagnostic]:
    """Notice many lone pixels: those whose variant is shared by at most one of their four neighbours."""
    inner = domains[1:-1, 1:-1]
    alike = np.zeros(inner.shape, np.int8)
    for neighbours in (domains[:-2, 1:-1], domains[2:, 1:-1], domains[1:-1, :-2], domains[1:-1, 2:]):
        alike += neighbours == inner
    share = np.count_nonzero(alike <= 1) / domains.size
    if share <= _MOST_SPECKLE:
        return []
    text = (
        f"{share:.0%} of its pixels differ from their surroundings, so noise may start false domains. Filter the "
        "picture. If it is a phase that wraps round, give two thresholds, with variants such as [6, 5, 6]."
    )
    return [Diagnostic("speckle", text)]


def stretch_warnings(pixels: tuple[int, ...], cells: tuple[int, ...]) -> list[Diagnostic]:
    """Both shapes are across and up."""
    fitting = max(round(cells[0] * pixels[1] / pixels[0]), 1)
    ratio = (cells[0] / pixels[0]) / (cells[1] / pixels[1])
    stretch = max(ratio, 1 / ratio) - 1
    if stretch <= _MOST_STRETCH or cells[1] == fitting:
        return []
    text = (
        f"its {pixels[0]} × {pixels[1]} pixels are stretched by {stretch:.0%} to fill {cells[0]} × {cells[1]} cells. "
        f"If the pixels are square, that turns its walls, and {cells[0]} × {fitting} cells would keep their angles."
    )
    return [Diagnostic("stretched-picture", text)]


def area_warnings(domains: np.ndarray, plane: np.ndarray, variants: list[int]) -> list[Diagnostic]:
    """Notice variants that the picture's `domains` lose on the grid's `plane`."""
    absent = np.setdiff1d(variants, plane)
    if absent.size:
        text = f"it gives no cell to variant {', '.join(map(str, absent))}. Check `variants`, or use more cells."
        return [Diagnostic("absent-variant", text)]
    warnings = []
    for variant in dict.fromkeys(variants):
        before, after = np.mean(domains == variant), np.mean(plane == variant)
        if before - after > _MOST_AREA_CHANGE:
            text = (
                f"variant {variant} covers {before:.0%} of it, but {after:.0%} of the grid. Use more cells, to keep "
                "its thin domains."
            )
            warnings.append(Diagnostic("lost-domains", text))
    return warnings
