"""The keys of a case that a fit may change."""

import dataclasses
import difflib
import math
from collections.abc import Iterator
from dataclasses import dataclass

from ferrokin import Case, InputError
from ferrokin.interfaces import Fault, shown
from ferrokin_studies.fitting.experiment import Experiment
from ferrokin_studies.values import Quantity, as_quantity, is_within, key_spelling

LINEAR = ("amplitude", "offset")
"""They scale and shift the result of a run, so they need none of their own."""
_NOT_PHYSICS = ("grid", "time", "output", "numerics", "solver", "backend", "fit", "walls.width")
_BOUNDS = {"walls.avrami": (1.0, 4.0)}
"""A search that meets a refused value only shortens its step, and would leave the other keys short of their best."""
_NUDGE = 1.0001234
"""Makes no whole number of a seed or a count, so a case refuses it there."""
_LEAST_LIKENESS = 0.4
"""Of a key that is suggested in place of an unknown one."""


@dataclass(frozen=True)
class FreeKey:
    """A key and its starting value. The fit multiplies that by a factor, so its sign stays."""

    name: str
    start: Quantity

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest logarithm of that factor, for a key whose best value may well lie on a bound."""
        if key_spelling(self.name) not in _BOUNDS:
            return -math.inf, math.inf
        low, high = _BOUNDS[key_spelling(self.name)]
        return math.log(low / self.start.si), math.log(high / self.start.si)


def free_keys(experiment: Experiment, names: tuple[str, ...]) -> list[FreeKey]:
    """Those of `fit.free` that are keys of the case.

    Raises:
        InputError: With each that cannot be freed.
    """
    keys = []
    faults = []
    seen = set()
    for name in names:
        try:
            spelt = key_spelling(name)
            if spelt in seen:
                raise InputError("it is listed twice.")
            seen.add(spelt)
            if name not in LINEAR:
                keys.append(_free_key(experiment, name))
        except InputError as error:
            faults.append(Fault("fit.free", f"{shown(name)} cannot be freed: {error}"))
    if faults:
        raise InputError(*faults)
    return keys


def _free_key(experiment: Experiment, name: str) -> FreeKey:
    case = experiment.case
    if any(is_within(name, outer) for outer in _NOT_PHYSICS):
        raise InputError("it says how to compute, and is no property of the sample.")
    if any(is_within(name, outer) for outer in ("load.field", "load.voltage")):
        raise InputError("the measurement sets it.")
    value = case.get(name)
    if value is None:
        raise InputError(_why_absent(case, name))
    start = as_quantity(value)
    if start is None:
        raise InputError(f"its value, {shown(value)}, is not one number.")
    if start.si == 0:
        raise InputError("a fit changes it by factors, so it cannot start from 0.")
    try:
        case.replace({name: start.times(_NUDGE)})
    except InputError:
        case.replace({name: start.times(1 / _NUDGE)})
    return FreeKey(name, start)


def _why_absent(case: Case, name: str) -> str:
    for key in case.objects:
        if is_within(name, key) and not dataclasses.is_dataclass(case.get(key)):
            return f"{key} is a Python object, of which only the fields of a dataclass can be changed."
    text = "the case does not give it. Write its starting value there."
    known = [*_keys(case.to_dict()), *LINEAR]
    for match in difflib.get_close_matches(name.casefold()[:100], known, 1, _LEAST_LIKENESS):
        text += f" Or did you mean '{match}'?"
    return text


def _keys(value: object, key: str = "") -> Iterator[str]:
    """The keys of all values in some tables and dataclasses."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name, None) for field in dataclasses.fields(value) if field.init}
    if not isinstance(value, dict):
        yield key.removeprefix(".").casefold()
        return
    for name, item in value.items():
        yield from _keys(item, f"{key}.{name}")
