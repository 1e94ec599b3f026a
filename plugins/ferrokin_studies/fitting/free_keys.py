"""The keys of a case that a fit may change."""

import dataclasses
import difflib
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ferrokin import Case, InputError
from ferrokin.interfaces import Fault, shown
from ferrokin_studies.fitting.sets import DataSet
from ferrokin_studies.fitting.settings import key_path
from ferrokin_studies.values import SI_UNITS, Quantity, as_quantity, is_within, key_spelling

LINEAR = ("amplitude", "offset")
"""They scale and shift the result of a run, so they need none of their own."""
_OF_A_SET = re.compile(rf"sets\[\d+\]\.({'|'.join(LINEAR)})")
_NOT_PHYSICS = ("grid", "time", "output", "numerics", "solver", "backend", "fit", "walls.width")
_BOUNDS = {"walls.avrami": (1.0, 4.0)}
"""A search that meets a refused value only shortens its step, and would leave the other keys short of their best."""
_NUDGE = 1.0001234
"""Makes no whole number of a seed or a count, so a case refuses it there."""
_LEAST_LIKENESS = 0.4
"""Of a key that is suggested in place of an unknown one."""
_FIRST_SIZE = 0.01
"""The first guess at the size of a bare number that starts from 0."""
_TINY = 1e-30
"""A value that any key of the right dimension takes, if it takes 0."""
_USUAL_UNITS = {"V/m": "kV/cm", "J/m^3": "MPa"}
"""For a key that is given as a bare 0."""


@dataclass(frozen=True)
class FreeKey:
    """A key and its starting value. The search moves it along a coordinate u, which is 0 at the start.

    A key that keeps its sign is start × exp(u). One that may pass through 0 is size × sinh(u + u₀), which changes by
    factors too once it is larger than `size`.

    Attributes:
        name: As in `fit.free`.
        start: Its starting value.
        path: As `Case.replace` takes it. The default is `name`.
        size: None for a key that keeps its sign.
        one_sided: Whether a key with a size cannot fall below 0.
        fixed_in: The keys of the sets that it does not change.
    """

    name: str
    start: Quantity
    path: str = ""
    size: float | None = None
    one_sided: bool = False
    fixed_in: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        object.__setattr__(self, "path", self.path or self.name)

    @property
    def is_permittivity(self) -> bool:
        return key_spelling(self.path).startswith("material.constants.kappa_")

    def value(self, u: float) -> float:
        """In SI."""
        if self.size is None:
            return self.start.si * math.exp(u)
        if u == 0:
            return self.start.si
        value = self.size * math.sinh(u + math.asinh(self.start.si / self.size))
        return max(value, 0.0) if self.one_sided else value

    def slope(self, u: float) -> float:
        """The size of the value's derivative by u."""
        return math.hypot(self.value(u), self.size or 0.0)

    def typed(self, u: float, digits: int = 12) -> float | str:
        """The value as a case takes it."""
        return dataclasses.replace(self.start, si=self.value(u)).times(1.0, digits)

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest u, for a key whose best value may well lie on a bound."""
        if self.one_sided:
            return 0.0, math.inf
        if key_spelling(self.path) not in _BOUNDS:
            return -math.inf, math.inf
        low, high = _BOUNDS[key_spelling(self.path)]
        return math.log(low / self.start.si), math.log(high / self.start.si)


def is_linear(name: str) -> bool:
    """Whether a free name is an amplitude or an offset, of the fit or of one set."""
    return key_spelling(name) in LINEAR or bool(_OF_A_SET.fullmatch(key_spelling(name)))


def free_keys(case: Case, sets: Sequence[DataSet], names: Sequence[str]) -> list[FreeKey]:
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
            if not is_linear(name):
                keys.append(_shared_key(case, sets, name))
                spelt = key_spelling(keys[-1].path)
            if spelt in seen:
                raise InputError("it is listed twice.")
            seen.add(spelt)
        except InputError as error:
            faults.append(Fault("fit.free", f"{shown(name)} cannot be freed: {error}"))
    if faults:
        raise InputError(*faults)
    return keys


def _shared_key(case: Case, sets: Sequence[DataSet], name: str) -> FreeKey:
    """A set that gives its own value keeps it. But a key that only sets give is free in all of those."""
    if any(is_within(name, outer) for outer in _NOT_PHYSICS):
        raise InputError("it says how to compute, and is no property of the sample.")
    if any(is_within(name, outer) for outer in ("load.field", "load.voltage", "load.current")):
        raise InputError("the measurement sets it.")
    path = next((key_path(name, one.case) for one in sets if key_path(name, one.case) != name), name)
    changed = [one for one in sets if one.case.get(path) is not None]
    if case.get(path) is not None:
        changed = [one for one in changed if not any(is_within(path, key) for key in one.changes)]
        if not any(one.is_fitted for one in changed):
            raise InputError("every set that is fitted gives its own value, or has none.")
    elif not changed:
        raise InputError(_why_absent(case, name, path))
    elif any(as_quantity(one.case.get(path)) != as_quantity(changed[0].case.get(path)) for one in changed):
        raise InputError("the sets give it different values, but a free key has one value for all.")
    key = _free_key(changed[0].case, name, path)
    return dataclasses.replace(key, fixed_in=frozenset(one.key for one in sets if one not in changed))


def _takes(case: Case, path: str, value: object) -> bool:
    try:
        case.replace({path: value})
    except InputError:
        return False
    return True


def _free_key(case: Case, name: str, path: str) -> FreeKey:
    value = case.get(path)
    start = as_quantity(value)
    if start is None:
        raise InputError(f"its value, {shown(value)}, is not one number.")
    if start.si == 0:
        return _key_from_zero(case, name, path, start)
    if not _takes(case, path, start.times(_NUDGE)):
        case.replace({path: start.times(1 / _NUDGE)})
    # A law's constant may be wrong by many factors of ten, even if a plugin has left its sign open.
    if not is_within(path, "kinetics") and _takes(case, path, start.times(-1.0)):
        return FreeKey(name, start, path, size=abs(start.si))
    return FreeKey(name, start, path)


def _key_from_zero(case: Case, name: str, path: str, start: Quantity) -> FreeKey:
    """Its size is only a guess, which the search corrects. A bare 0 does not even tell its dimension."""
    if case.scales is not None and not start.typed_unit:
        unit = next((unit for unit in SI_UNITS if unit and _takes(case, path, f"{_TINY} {unit}")), "")
        start = Quantity(0.0, unit, _USUAL_UNITS.get(unit, unit))
    size = _FIRST_SIZE
    if start.typed_unit:
        size = as_quantity(f"1 {start.typed_unit}").si  # type: ignore[union-attr]
    tiny = dataclasses.replace(start, si=_TINY)
    case.replace({path: tiny.times(1.0)})
    return FreeKey(name, start, path, size, one_sided=not _takes(case, path, tiny.times(-1.0)))


def _why_absent(case: Case, name: str, path: str) -> str:
    for key in case.objects:
        if is_within(path, key) and not dataclasses.is_dataclass(case.get(key)):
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
