"""Loads that are not the mean fields themselves: a film's voltage, and an imposed mean strain.

Such a load is read like any other, against a stand-in medium whose fields are the controls. A linear map then takes
it to nominal mean fields, and a `MeanCondition` gives the true ones.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ferrokin.errors import Fault, InputError, spelling, suggest
from ferrokin.interfaces import Field, Medium
from ferrokin.interfaces.boundaries import MeanCondition
from ferrokin.interfaces.drive import Drive
from ferrokin.snapshot import tensor_scale
from ferrokin.units import Scales

Read = Callable[[object, Medium, Scales | None], Drive]
"""Reads a load against a medium's fields."""

_IMPOSED = "imposed"
"""The name of the stand-in field for a conjugate. It has a scale of its own, so a bare number is the true value."""
_LARGEST_ELASTIC = 0.1
"""No crystal takes a strain this far past its spontaneous one. A larger number is a percentage."""


@dataclass(frozen=True, eq=False)
class _Mapped:
    """The `Signal` matrix @ controls + offset."""

    controls: Drive
    matrix: np.ndarray
    offset: np.ndarray

    @property
    def period(self) -> float | None:
        return self.controls.period

    def at(self, time: float) -> np.ndarray:
        return self.matrix @ self.controls.at(time) + self.offset

    def until(self, time: float, latest: float, weights: np.ndarray, change: float) -> float:
        return self.controls.until(time, latest, weights @ np.abs(self.matrix), change)

    def samples(self) -> np.ndarray | None:
        if self.controls.samples is None:
            return None
        return self.controls.samples @ self.matrix.T + self.offset

    def drive(self, condition: MeanCondition | None) -> Drive:
        signals = [(np.arange(len(self.offset)), self)]
        if self.controls.constant:
            signals = []
        drive = Drive(self.at(0.0), signals, self.controls.remarks)
        drive.condition = condition
        drive.summary = self.controls.summary
        return drive


def _stand_in(medium: Medium, controls: tuple[Field, ...], matrix: np.ndarray) -> Medium:
    return replace(medium, fields=controls, spontaneous=medium.spontaneous @ matrix, moduli=np.zeros(0))


def film_drive(load: object, medium: Medium, scales: Scales | None, read: Read) -> Drive:
    """The load of a medium that has `boundaries`."""
    boundaries = medium.boundaries
    assert boundaries is not None
    if isinstance(load, Mapping):
        faults = [Fault(("load", key), why) for key, why in boundaries.refusals.items() if key in load]
        if faults:
            raise InputError(*faults)
    matrix = boundaries.unit_load[:, None]
    controls = read(load, _stand_in(medium, (boundaries.control,), matrix), scales)
    return _Mapped(controls, matrix, np.zeros(medium.components)).drive(boundaries.condition)


def imposed_field(load: object, medium: Medium) -> Field | None:
    """The tensor field whose conjugate this load sets, by a key or by a column that it maps."""
    for field in medium.fields:
        if field.kind != "tensor" or not isinstance(load, Mapping):
            continue
        taken = any(other.load_key == field.conjugate for other in medium.fields)
        if not taken and (field.conjugate in load or _mapped_columns(load, field, medium.ndim)):
            return field
    return None


def _mapped_columns(load: Mapping[str, object], field: Field, ndim: int) -> list[str]:
    """A measured strain often stands beside the load in a file, so only `load.columns` makes it a load."""
    titles = load.get("columns")
    if isinstance(load.get("table"), Mapping):
        titles = load["table"]
    if not isinstance(titles, Mapping):
        return []
    return [name for name in field.components(ndim) if any(spelling(t, [f"{field.conjugate}_{name}"]) for t in titles)]


def _as_lists(given: object, names: tuple[str, ...], key: str) -> tuple[object, set[str]]:
    """The value with each table of components turned into a list, and the components that it sets."""
    if not isinstance(given, Mapping):
        return given, set(names)
    if any(spelling(entry, ["waveform"]) for entry in given):
        waveform, used = dict(given), set()
        for entry, value in given.items():
            if spelling(entry, ["amplitude", "offset"]):
                waveform[entry], own = _as_lists(value, names, f"{key}.{entry}")
                used |= own
        return waveform, used
    values = {spelling(entry, names) or entry: value for entry, value in given.items()}
    for entry in values.keys() - names:
        raise InputError(f"unknown component. {suggest(entry, [*names, 'waveform'])}", key=f"{key}.{entry}")
    if not 0 < len(values) == len(given):
        raise InputError(f"needs one or more of {', '.join(names)}, each once.", key=key)
    if any(isinstance(value, Mapping) for value in values.values()):
        raise InputError(f"has one waveform for all components, such as amplitude = {{ {names[0]} = ... }}.", key=key)
    return [values.get(name, 0.0) for name in names], set(values)


def imposed_drive(load: Mapping[str, object], field: Field, medium: Medium, scales: Scales | None, read: Read) -> Drive:
    """A load that sets the mean conjugate of `field`, in some components or in all."""
    key, names = f"load.{field.conjugate}", field.components(medium.ndim)
    if not field.solved:
        raise InputError(f"cannot be imposed, because this material's {field.name} is not solved for.", key=key)
    load, used = dict(load), set(_mapped_columns(load, field, medium.ndim))
    if field.conjugate in load:
        load[field.conjugate], own = _as_lists(load[field.conjugate], names, key)
        used |= own
    chosen = np.flatnonzero([name in used for name in names])
    rows = medium.spans[field.name].start + chosen
    factor = 1 / tensor_scale(field, medium.ndim)[chosen]
    if scales is not None:
        factor = factor / scales.factor(field.conjugate)
        scales = Scales({**scales.table, _IMPOSED: (1.0, scales.unit(field.conjugate))})

    # The nominal field is that of all variants in equal shares.
    moduli = medium.moduli.mean(axis=(0, 1))[np.ix_(rows, rows)]
    spontaneous = medium.spontaneous.mean(axis=(0, 1))[rows]
    matrix = np.eye(medium.components, medium.components + len(names))
    matrix[rows] = 0.0
    matrix[np.ix_(rows, medium.components + chosen)] = np.linalg.inv(moduli) * factor
    offset = np.zeros(medium.components)
    offset[rows] = -np.linalg.solve(moduli, spontaneous)
    gain = moduli @ np.eye(medium.components)[rows]

    control = Field(_IMPOSED, field.conjugate, field.name, "tensor", solved=False)
    controls = read(load, _stand_in(medium, (*medium.fields, control), matrix), scales)
    both = [names[index] for index, row in zip(chosen, rows, strict=True) if controls.peak[row]]
    if both:
        text = f"{', '.join(both)} cannot be set here and by load.{field.load_key} too. Make those of that key 0."
        raise InputError(text, key=key)
    peaks = controls.peak[medium.components :]
    for index in np.setdiff1d(np.flatnonzero(peaks), chosen):
        text = f"has the column {field.conjugate}_{names[index]}. Map it in load.columns, or list it in load.ignore."
        raise InputError(text, key="load.table")
    if scales is not None and not scales.unit(field.conjugate):
        own = np.abs(medium.spontaneous[:, :, medium.spans[field.name]]).max() * scales.factor(field.conjugate)
        if peaks.max() > own + _LARGEST_ELASTIC:
            raise InputError(f"reaches {peaks.max():.0%}, which no crystal takes. 1% is written 0.01.", key=key)
    condition = MeanCondition(rows, np.ones(len(rows)), np.zeros(len(rows)), gain, spontaneous)
    return _Mapped(controls, matrix, offset).drive(condition)
