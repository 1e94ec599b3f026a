"""Read the usual metric units, which differ by powers of ten. Loading pint takes as long as a small run."""

import re
from collections import Counter
from typing import NamedTuple

PREFIXES = {"": 0, "p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "c": -2, "k": 3, "M": 6, "G": 9}
"""The power of ten of each."""
SYMBOLS = {
    "m": {"m": 1},
    "s": {"s": 1},
    "J": {"J": 1},
    "C": {"C": 1},
    "K": {"K": 1},
    "Hz": {"s": -1},
    "N": {"J": 1, "m": -1},
    "Pa": {"J": 1, "m": -3},
    "V": {"J": 1, "C": -1},
    "A": {"C": 1, "s": -1},
    "F": {"C": 2, "J": -1},
    "S": {"C": 2, "J": -1, "s": -1},
    "ohm": {"J": 1, "s": 1, "C": -2},
}
"""Each as a product of powers of the metre, the second, the joule, the coulomb and the kelvin."""

_FACTOR = re.compile(rf"({'|'.join(PREFIXES)})({'|'.join(SYMBOLS)})(?:\^(-?[1-4]))?")
_QUOTIENT = re.compile(r"([^/()]+)(?:/([^/()* ]+)|/\(([^/()]+)\))?")


class MetricUnit(NamedTuple):
    """10^decades times a product of powers of the base units, which are its dimension."""

    decades: int
    dimension: Counter[str]


def metric_unit(text: str) -> MetricUnit | None:
    """A unit of the form a*b, a*b/c or a*b/(c*d), where a space may stand for the star. None for any other text.

    Examples:
        >>> metric_unit("kV/cm").decades
        5
    """
    quotient = _QUOTIENT.fullmatch(text)
    if not quotient:
        return None
    decades = 0
    dimension: Counter[str] = Counter()
    for sign, product in ((1, quotient[1]), (-1, quotient[2] or quotient[3])):
        if product in (None, "1"):
            continue
        for part in re.split("[* ]", product):
            factor = _FACTOR.fullmatch(part)
            if not factor:
                return None
            exponent = sign * int(factor[3] or 1)
            decades += exponent * PREFIXES[factor[1]]
            for base, power in SYMBOLS[factor[2]].items():
                dimension[base] += exponent * power
    return MetricUnit(decades, dimension)
