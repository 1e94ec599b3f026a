"""Names and numbers as the studies show them."""

import math
from collections.abc import Mapping, Sequence

DIGITS = 5
"""As many as a table shows."""
_EXACT_DIGITS = 17
"""So many tell any two floats apart."""


def axis_label(name: str, unit: str) -> str:
    if unit:
        return f"{name} ({unit})"
    return name


def in_words(name: str) -> str:
    """The name of a column, as an axis gives it."""
    return name.replace("_", " ").replace("ization", "isation")


def counted(count: int, noun: str) -> str:
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"


def listed(names: Sequence[str]) -> str:
    """Such as `a, b and c`."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def distinct_texts(values: Sequence[str | float], digits: int = DIGITS) -> list[str]:
    """Each value as text, with more than `digits` digits if unequal ones would look alike. An int is given whole."""
    while True:
        texts = [_text(value, digits) for value in values]
        if len(set(texts)) >= len(set(values)) or digits >= _EXACT_DIGITS:
            return texts
        digits += 1


def _text(value: str | float, digits: int) -> str:
    if isinstance(value, str | int):
        return str(value)
    return f"{value + 0.0:.{digits}g}"


def rounded_imprint(results: Mapping[str, float]) -> dict[str, float]:
    """A loop's results, with the imprint cut to the last digit that is shown of the coercive field.

    It is the difference of two such fields, so its further digits are noise.
    """
    shown = dict(results)
    coercive = shown.get("coercive_field", math.nan)
    if "imprint" in shown and 0 < coercive < math.inf:
        shown["imprint"] = round(shown["imprint"], DIGITS - 1 - math.floor(math.log10(coercive))) + 0.0
    return shown
