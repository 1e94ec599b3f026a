"""Sort pixels into classes by the nearest of some colours."""

from collections.abc import Iterable

import numpy as np
from PIL import ImageColor

from ferrokin import InputError
from ferrokin.interfaces import Diagnostic, shown

UNMATCHED = -1
_FARTHEST = 130.0
"""In RGB, to 255. "green" still matches pure green, at 127, but "red" does not match orange, at 165."""
_MOST_UNMATCHED = 0.2
"""Blended edges, a scale bar and labels take less of a picture than this."""

Colour = tuple[int, ...]


def parse_colours(names: Iterable[str]) -> list[Colour]:
    """Red, green and blue of each name."""
    colours: list[Colour] = []
    for name in names:
        try:
            colour = ImageColor.getrgb(name.strip())[:3]
        except ValueError:
            raise InputError(f'{shown(name)} is no colour. Write one as "#0072b2" or "red".', key="variants") from None
        if colour in colours:
            raise InputError(f"the colour {shown(name)} is given twice.", key="variants")
        colours.append(colour)
    return colours


def by_colour(values: np.ndarray, colours: list[Colour]) -> tuple[np.ndarray, list[Diagnostic]]:
    """The index of the colour of each pixel of `values`, (n, channels), or `UNMATCHED`; and warnings."""
    if values.dtype.kind != "u" or values.dtype.itemsize > 2:
        raise InputError("it holds numbers, not colours. List the variants from dark to light.")
    if values.dtype.itemsize == 2:
        values = values >> 8
    channels = np.broadcast_to(values, (len(values), 3)).T
    classes = np.full(len(values), UNMATCHED, np.int32)
    least = np.full(len(values), _FARTHEST**2, np.float32)
    for index, colour in enumerate(colours):
        squares = sum((channel.astype(np.float32) - part) ** 2 for channel, part in zip(channels, colour, strict=True))
        classes[squares < least] = index
        least = np.minimum(least, squares)
    unmatched = classes == UNMATCHED
    if not unmatched.any():
        return classes, []
    codes, sizes = np.unique([1 << 16, 1 << 8, 1] @ channels[:, unmatched].astype(int), return_counts=True)
    commonest = ", ".join(f"#{code:06x}" for code in codes[np.argsort(-sizes, kind="stable")[:3]])
    text = f"{unmatched.sum():,} of its {len(values):,} pixels are near no colour of `variants`, above all {commonest}."
    if unmatched.mean() > _MOST_UNMATCHED:
        raise InputError(f"{text} Add their colours, or crop it.")
    return classes, [
        Diagnostic("unmatched-colours", f"{text} They joined their neighbours. List any that is a domain.")
    ]
