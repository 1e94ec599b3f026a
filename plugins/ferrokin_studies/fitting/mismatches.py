"""Warnings that a case and its data may not mean the same thing. They need no run, so they come before the search."""

from collections.abc import Iterator, Sequence

import numpy as np

from ferrokin import Case, Diagnostic
from ferrokin_studies.fitting.cycling import load_period
from ferrokin_studies.fitting.free_keys import FreeKey
from ferrokin_studies.fitting.measurements import ELECTRIC, Measurements, range_text
from ferrokin_studies.fitting.own_load import SAME_LOAD, OwnLoad
from ferrokin_studies.fitting.sets import DataSet
from ferrokin_studies.labels import listed
from ferrokin_studies.values import as_quantity, is_within, settings_text

NO_DIELECTRIC = "fit-no-dielectric"
_LEAST_FALL, _NOISE_MARGIN = 0.02, 4.0
"""A slope counts if it takes this share of the swing off each tip of a loop, and is this many of its errors."""
_FEWEST_ROWS = 4
_SAME_THICKNESS = 0.05
_SAME_SHAPE = 0.04
"""Of the swing. The standard deviation of a triangle is 0.29 of its swing, and that of a sine is 0.35."""


def mismatch_warnings(case: Case, sets: Sequence[DataSet], keys: Sequence[FreeKey]) -> list[Diagnostic]:
    loops = [one for one in sets if one.entry.kind == "loop" and one.experiment.data.load_name in ELECTRIC]
    found = [*_no_dielectric(loops, keys), *_same_loads(loops), *_other_thickness(sets), *_unlike_load(case, loops)]
    return list(dict.fromkeys(found))


def _names(sets: Sequence[DataSet]) -> str:
    if len(sets) == 1:
        return sets[0].source
    return f"sets {listed([str(one.number) for one in sets])}"


def _no_dielectric(loops: Sequence[DataSet], keys: Sequence[FreeKey]) -> Iterator[Diagnostic]:
    """Testers call the whole charge the polarisation. `quantity` confirms that the domains' own part is meant."""
    bare = [one for one in loops if one.data.response_name == "polarization" and one.entry.quantity is None]
    doubtful = [one for one in bare if _falls_from_its_tips(one.experiment.loads, one.data.responses)]
    sign = "the loop slopes at its tips, as it does with that part"
    free = [key.name for key in keys if key.is_permittivity]
    if not doubtful and free and len(bare) == len(loops):
        doubtful, sign = bare, f"{free[0]} is free"
    if doubtful:
        text = (
            f"the polarisation of {_names(doubtful)} is fitted without a dielectric part, although {sign}. A tester's "
            '"polarisation" is the whole charge, and fitting it so gives wrong values. For such data, put '
            f"columns = {{ displacement = {doubtful[0].data.response_column} }} beside each file's name, and write "
            "displacement for polarization in any `units`. If that part has been taken off, give quantity = "
            '"polarization".'
        )
        yield Diagnostic(NO_DIELECTRIC, text, f"{doubtful[0].key}.columns")


def _falls_from_its_tips(loads: np.ndarray, responses: np.ndarray) -> bool:
    """Whether the response follows the load half way back from both peaks, where domains keep their state."""
    from scipy.stats import linregress

    falls = []
    for signed in (loads, -loads):
        after = np.roll(np.arange(len(loads)), -signed.argmax())
        rows = after[: np.argmax(signed[after] < signed.max() / 2)]
        if len(rows) < _FEWEST_ROWS or not np.ptp(loads[rows]):
            return False
        line = linregress(loads[rows], responses[rows])
        if abs(line.slope) < _NOISE_MARGIN * line.stderr:
            return False
        falls.append(line.slope * np.ptp(loads[rows]) / np.ptp(responses))
    # The data may be counted against the load.
    polarity = np.sign(responses[loads.argmax()] - responses[loads.argmin()])
    return bool(np.min(polarity * np.array(falls)) > _LEAST_FALL)


def _same_loads(loops: Sequence[DataSet]) -> Iterator[Diagnostic]:
    """Loops with no times all get the case's frequency, unless each table of `[[fit.sets]]` gives its own."""
    groups: dict[tuple[str, str], list[DataSet]] = {}
    for one in loops:
        if one.data.times is None:
            has_own_load = any(is_within(key, "load") for key in one.changes)
            groups.setdefault((one.key * has_own_load, settings_text(one.changes)), []).append(one)
    for group in groups.values():
        if len(group) > 1:
            first = group[0]
            text = (
                f"{_names(group)} have no times, so all are taken at {first.pace}. Give each its own [[fit.sets]] "
                f'with the frequency of its measurement, as in set = {{ "load.{first.data.load_name}.frequency" = '
                '"100 Hz" }.'
            )
            yield Diagnostic("fit-same-load", text, f"{first.key}.set")


def _other_thickness(sets: Sequence[DataSet]) -> Iterator[Diagnostic]:
    for one in sets:
        stated, given = one.data.thickness, as_quantity(one.case.get("film.thickness"))
        if stated and given and given.unit and abs(given.si / stated - 1) > _SAME_THICKNESS:
            assert one.entry.data is not None
            text = (
                f"film.thickness is {given.si * 1e9:.4g} nm, but {one.entry.data.name} gives {stated * 1e9:.4g} nm. "
                "The case's is used, and the fitted fields and permittivity depend on it. Correct the wrong one."
            )
            yield Diagnostic("fit-thickness", text, "film.thickness")


def _unlike_load(case: Case, loops: Sequence[DataSet]) -> Iterator[Diagnostic]:
    """The fitted case keeps its own waveform, so a run of it is no prediction for the tester's."""
    if not loops or loops[0].gives_its_load or not case.setup.drive.period:
        return
    first = loops[0].experiment.data
    name = first.load_name
    if case.get(f"load.{name}") is None:
        return
    own = OwnLoad(case, name).cycle()
    measured = [one.experiment for one in loops if one.experiment.data.load_name == name]
    if not np.ptp(own):
        return
    ends = np.array([own.min(), own.max()])
    alike = [
        each for each in measured if np.abs(ends - [each.loads.min(), each.loads.max()]).max() < SAME_LOAD * np.ptp(own)
    ]
    if any(_has_shape(each.data, own) for each in alike):
        return
    unit = first.units[name]
    widest = max((each.loads for each in measured), key=np.ptp)
    difference = "has another shape than that of any loop in the data"
    if not alike:
        difference = (
            f"spans {range_text(own, unit)}, unlike any loop in the data, which span {range_text(widest, unit)}"
        )
    text = (
        f"the case's own {name} {difference}. That does not harm the fit. But the fitted case keeps this load, so give "
        f"load.{name} the amplitude and waveform that you want before you predict a loop with it."
    )
    yield Diagnostic("fit-load-unlike", text, f"load.{name}")


def _has_shape(data: Measurements, cycle: np.ndarray) -> bool:
    """Whether a loop's load spreads over its range as this cycle does. It is taken to if the data cannot tell."""
    if data.times is None or data.loads is None or load_period(data) is None:
        return True
    even = np.interp(np.linspace(data.times[0], data.times[-1], len(cycle)), data.times, data.loads)
    return bool(abs(even.std() / np.ptp(even) - cycle.std() / np.ptp(cycle)) < _SAME_SHAPE)
