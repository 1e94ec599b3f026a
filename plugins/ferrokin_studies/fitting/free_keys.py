"""The keys of a case that a fit may change."""

from dataclasses import dataclass

import numpy as np

from ferrokin.errors import Fault, InputError, key_name, nearest, shown
from ferrokin_lab.case import Case
from ferrokin_lab.case.document import look_up, parse_key
from ferrokin_lab.runner.cases import flat_keys
from ferrokin_studies.fitting.experiment import Experiment
from ferrokin_studies.values import Quantity, as_quantity

LINEAR = ("amplitude", "offset")
"""They scale and shift the result of a run, so they need none of their own."""
_NOT_PHYSICS = ("grid", "time", "output", "numerics", "solver", "backend", "fit", "walls.width")
_NUDGE = 1.0001234
"""Makes no whole number of a seed or a count, so a case refuses it there."""
_FORCES = np.geomspace(1e-8, 1e3, 200)


@dataclass(frozen=True)
class FreeKey:
    """A key and its starting value. The fit multiplies that by a factor, so its sign stays."""

    name: str
    start: Quantity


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
            spelt = key_name(parse_key(name.casefold()))
            if spelt in seen:
                raise InputError("it is listed twice.")
            seen.add(spelt)
            if name not in LINEAR:
                keys.append(_free_key(experiment, name, spelt))
        except InputError as error:
            faults.append(Fault("fit.free", f"{shown(name)} cannot be freed: {error}"))
    if faults:
        raise InputError(*faults)
    return keys


def _is_within(name: str, outer: str) -> bool:
    return name == outer or name.startswith((f"{outer}.", f"{outer}["))


def _free_key(experiment: Experiment, name: str, spelt: str) -> FreeKey:
    case = experiment.case
    if any(_is_within(spelt, outer) for outer in _NOT_PHYSICS):
        raise InputError("it says how to compute, and is no property of the sample.")
    if any(_is_within(spelt, outer) for outer in ("load.field", "load.voltage")):
        raise InputError("the measurement sets it.")
    value = look_up(case.to_dict(), parse_key(name))
    if value is None:
        match = nearest(name, [*flat_keys(case), *LINEAR])
        hint = ""
        if match:
            hint = f" Or did you mean '{match}'?"
        raise InputError(f"the case does not give it. Write its starting value there.{hint}")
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


def time_scale_key(experiment: Experiment, keys: list[FreeKey]) -> int | None:
    """The number of a key that multiplies the speed of every wall, if nothing else in the runs has a clock.

    Such a key only rescales time, so its effect is known without another run.
    """
    case = experiment.case.replace(experiment.series[0].changes)
    waits = look_up(case.to_dict(), ("nucleation", "waiting")) is not None
    if waits or case.setup.step is not None or not case.setup.drive.constant:
        return None
    speeds = _speeds(case)
    for number, key in enumerate(keys):
        if _is_within(key.name.casefold(), "kinetics") and speeds.any():
            try:
                doubled = case.replace({key.name: key.start.times(2)})
            except InputError:
                continue
            if np.allclose(_speeds(doubled), 2 * speeds, rtol=1e-9, atol=1e-200):
                return number
    return None


def _speeds(case: Case) -> np.ndarray:
    forces = np.concatenate([_FORCES, -_FORCES])
    return np.array([group.velocity(forces) for group in case.setup.rules.groups])
