"""Make the signal of a waveform, from its table or from its object."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ferrokin.diagnostics import Diagnostic
from ferrokin.errors import InputError
from ferrokin.interfaces import Field, Waveform
from ferrokin.interfaces.drive import Signal, along_slope
from ferrokin.interfaces.waveform import LOAD, Shape
from ferrokin.loads.values import check_allowed, components, period_of, wanted_numbers
from ferrokin.parameters import BAD, Checker, parameters_of
from ferrokin.parameters.objects import bare_number_warnings, in_units
from ferrokin.registry import choose, registry
from ferrokin.units import Scales


class Wave:
    """The `Signal` of offset + amplitude × a shape."""

    smooth = True

    def __init__(self, shape: Shape, amplitude: np.ndarray, offset: np.ndarray) -> None:
        self._amplitude = amplitude
        self._size = np.abs(self._amplitude)
        self._offset = offset
        self._shape = shape
        self.period = shape.period
        self.end: float | None = getattr(shape, "end", None)

    def at(self, time: float) -> np.ndarray:
        return self._offset + self._shape.level(time) * self._amplitude

    def until(self, time: float, latest: float, weights: np.ndarray, change: float) -> float:
        corner, slope = self._shape.stretch(time)
        force = float(weights @ self._size)
        return along_slope(time, corner, latest, slope * force, force, change)

    def samples(self) -> np.ndarray:
        return self._offset + np.linspace(*self._shape.span, 9)[:, None] * self._amplitude


class WaveByComponent:
    """The `Signal` of offset + amplitude × a shape, where each component has a shape of its own."""

    smooth = True

    def __init__(self, shapes: Sequence[Shape], amplitude: np.ndarray, offset: np.ndarray) -> None:
        self._shapes, self._amplitude, self._offset = shapes, amplitude, offset
        self.period = shapes[0].period
        self.end: float | None = getattr(shapes[0], "end", None)

    def at(self, time: float) -> np.ndarray:
        return self._offset + self._amplitude * [shape.level(time) for shape in self._shapes]

    def until(self, time: float, latest: float, weights: np.ndarray, change: float) -> float:
        corners, slopes = zip(*(shape.stretch(time) for shape in self._shapes), strict=True)
        forces = weights * np.abs(self._amplitude)
        return along_slope(time, min(corners), latest, float(forces @ slopes), float(forces.sum()), change)

    def samples(self) -> np.ndarray:
        """The corners of the box that holds the load, and points along its diagonal."""
        spans = np.array([shape.span for shape in self._shapes])
        levels = np.unique([*itertools.product(*spans), *np.linspace(spans[:, 0], spans[:, 1], 9)], axis=0)
        return self._offset + levels * self._amplitude


def waveform_keys() -> set[str]:
    """The keys that any waveform has."""
    own = {name for entry in registry().of_kind("waveform") for name in parameters_of(entry.factory)}
    return {"waveform", "frequency", *own}


def bind_waveform(
    given: object, field: Field, ndim: int, kept: np.ndarray, check: Checker
) -> tuple[np.ndarray | Signal, list[Diagnostic]]:
    """The signal of the components that `kept` selects, and any warnings. With no amplitude it is a constant."""
    key = ("load", field.load_key)
    scales = check.scales
    if scales is not None:
        scales = Scales({**scales.table, LOAD: (scales.factor(field.name), scales.unit(field.name))})
    own = Checker(check.base, scales, files=check.files)
    warnings = []
    if isinstance(given, Mapping):
        waveform = _from_table(own, given, field, ndim)
    else:
        waveform = in_units(own, given, key)
        if scales is not None:
            warnings = list(bare_number_warnings(given, key, scales))
    if own.faults:
        raise InputError(*own.faults)
    amplitude = _amplitude(waveform, field, ndim)
    offset = 0 * amplitude
    if getattr(waveform, "offset", None) is not None:
        offset = components(waveform.offset, field, ndim, f"load.{field.load_key}.offset")
    check_allowed(np.array([amplitude, offset]), field)
    shape = waveform.shape()
    if isinstance(shape, Sequence) and kept.any():
        return WaveByComponent(list(itertools.compress(shape, kept)), amplitude[kept], offset[kept]), warnings
    # A shape with an end still says how long the run lasts.
    if amplitude[kept].any() or (kept.any() and hasattr(shape, "end")):
        return Wave(shape, amplitude[kept], offset[kept]), warnings
    return offset, warnings


def _amplitude(waveform: Waveform, field: Field, ndim: int) -> np.ndarray:
    """The waveform's amplitude. It may be a key of its own, or follow from other keys."""
    key, names = f"load.{field.load_key}", field.components(ndim)
    if "amplitude" in parameters_of(type(waveform)):
        key += ".amplitude"
    elif len(waveform.amplitude) != len(names):
        wanted = wanted_numbers(field, ndim)
        raise InputError(f"each of its values needs {wanted}, not {len(waveform.amplitude)}.", key=key)
    return components(waveform.amplitude, field, ndim, key)


def _from_table(check: Checker, table: Mapping[str, object], field: Field, ndim: int) -> Any:
    """The waveform that a table such as `[load.field]` describes, or BAD."""
    key = ("load", field.load_key)
    factory, rest = choose(check, "waveform", "waveform", table, key)
    if factory is BAD:
        return BAD
    parameters = parameters_of(factory)
    special: list[str] = [name for name in ("amplitude", "offset") if name in parameters]
    if "period" in parameters and "frequency" not in parameters:
        special.append("frequency")
    check.also[key] = ["waveform", *special]
    has_period = bool(Checker().match(rest, ["period"], key, strict=False))
    known: dict[str, object] = {}
    for name, typed in check.match(rest, special, key, strict=False).items():
        value, own_key = rest.pop(typed), f"load.{field.load_key}.{name}"
        try:
            if name != "frequency":
                known[name] = tuple(components(value, field, ndim, own_key, check.scales).tolist())
            elif has_period:
                raise InputError("give a period or a frequency, not both.", key=own_key)
            else:
                known["period"] = period_of(value, check.scales, own_key)
        except InputError as error:
            check.faults += error.faults
            known[name.replace("frequency", "period")] = BAD
    if "frequency" in special and parameters["period"].required and not (has_period or "period" in known):
        known["period"] = check.fault((*key, "period"), "missing. Give it, or a frequency.")
    return check.build(factory, rest, key, known)
