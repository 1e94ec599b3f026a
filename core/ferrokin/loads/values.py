"""Check the numbers of a load, and take their units off."""

import contextlib
import re
from collections.abc import Iterator

import numpy as np

from ferrokin.errors import InputError, shown
from ferrokin.interfaces import Field
from ferrokin.parameters.scalars import quantity, real
from ferrokin.quantities import Dimension
from ferrokin.units import Scales, to_si


@contextlib.contextmanager
def under(key: str) -> Iterator[None]:
    """Put a key before each fault raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(*error.faults, key=key) from None


def number(given: object, name: str, scales: Scales | None, key: str) -> float:
    """One value of the quantity `name`. A case with units must give one with it, unless it is zero."""
    with under(key):
        return quantity(given, [Dimension(name)], scales, in_case=True)


def period_of(frequency: object, scales: Scales | None, key: str) -> float:
    """The period for a frequency in cycles per unit time."""
    with under(key):
        if scales is None:
            rate = quantity(frequency, [Dimension("time")], None, in_case=True)
        elif not isinstance(frequency, str):
            raise InputError(f'needs a unit in a case with units, as in "1 kHz". It cannot be {shown(frequency)}.')
        elif re.search(r"rad|rp[ms]|turn|rev|cycle|circle|deg", frequency):
            # pint counts a turn as 2π, which would make these wrong by that factor.
            raise InputError(f"give cycles per unit time, in Hz, not {shown(frequency)}.")
        else:
            rate = to_si(frequency, "Hz") * scales.factor("time")
        if rate <= 0:
            raise InputError(f"must be greater than 0, not {shown(frequency)}.")
        return real(1 / rate)


def wanted_numbers(field: Field, ndim: int) -> str:
    """What one value of a field consists of, for a message."""
    names = field.components(ndim)
    if len(names) == 1:
        return "one number"
    return f"a list of {len(names)} numbers ({', '.join(names)}) in {ndim}D"


def components(given: object, field: Field, ndim: int, key: str, scales: Scales | None = None) -> np.ndarray:
    """A value for each of a field's components."""
    names = field.components(ndim)
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if len(names) == 1 and not isinstance(given, list | tuple):
        given = [given]
    if not isinstance(given, list | tuple) or len(given) != len(names):
        raise InputError(f"needs {wanted_numbers(field, ndim)}, not {shown(given)}.", key=key)
    # A function of time comes here thousands of times, nearly always with plain floats.
    if scales is None and all(isinstance(x, float | int) and not isinstance(x, bool) and abs(x) < 1e99 for x in given):
        return np.array(given, float)
    # A function built on np.where gives arrays with no axes.
    return np.array([number(x[()] if isinstance(x, np.ndarray) else x, field.name, scales, key) for x in given])


def check_allowed(values: np.ndarray, field: Field, column: str | None = None) -> None:
    """Refuse a load on a field that the material does not have. `column` names the table's column, if any."""
    if not (field.refusal and np.any(values)):
        return
    text = f"must be zero, because {field.refusal}"
    if column is None:
        raise InputError(text, key=("load", field.load_key))
    raise InputError(f"the column {column}: {text}", key="load.table")
