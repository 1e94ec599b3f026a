"""All that a fit works out before its first run."""

import json
from dataclasses import dataclass
from pathlib import Path

from ferrokin import Case, Diagnostic, InputError
from ferrokin_studies.fitting.calibration import Calibration
from ferrokin_studies.fitting.domain_size import tied_keys
from ferrokin_studies.fitting.free_keys import FreeKey, free_keys, is_linear
from ferrokin_studies.fitting.mismatches import mismatch_warnings
from ferrokin_studies.fitting.sets import DataSet, data_sets
from ferrokin_studies.fitting.settings import FitTable, key_path
from ferrokin_studies.folder import FORMAT_VERSION
from ferrokin_studies.values import Quantity, as_quantity, key_spelling


@dataclass(frozen=True, eq=False)
class Plan:
    """A fit that has passed its checks.

    Attributes:
        case: The case, with any values of `fit.start`.
        settings: Its table `[fit]`.
        sets: The data, with those that are only predicted.
        keys: The free keys of the case.
        calibration: The amplitudes and offsets.
        tied: The free keys of which only a ratio has an effect.
        taken: The values that came from `fit.start`.
        mismatches: The warnings that are given before the search too, since its result may be of no use.
    """

    case: Case
    settings: FitTable
    sets: list[DataSet]
    keys: list[FreeKey]
    calibration: Calibration
    tied: list[str]
    taken: dict[str, object]
    mismatches: list[Diagnostic]

    @property
    def fitted_sets(self) -> list[DataSet]:
        return [one for one in self.sets if one.is_fitted]

    @property
    def warnings(self) -> list[Diagnostic]:
        """The mismatches, and those of the sets. The tables of one file often have the same."""
        return list(dict.fromkeys([*self.mismatches, *(warning for one in self.sets for warning in one.warnings)]))


def make_plan(case: Case, settings: FitTable, scratch: Path) -> Plan:
    """Read the data, and check all. `scratch` is a folder that lasts as long as the plan is used."""
    taken = _starting_values(case, settings)
    if taken:
        case = case.replace(taken)
    sets = data_sets(case, settings, scratch)
    fitted = [one for one in sets if one.is_fitted]
    rows = sum(len(one.data.responses) for one in fitted)
    unknowns = len(settings.free) + sum(one.centred for one in fitted)
    if rows <= unknowns:
        raise InputError(f"{rows} rows cannot fix {unknowns} values.", key=f"{fitted[0].key}.data")
    keys = free_keys(case, sets, settings.free)
    # A set that has its own value of one of these keys can tell them apart.
    shared = [key for key in keys if not any(one.key in key.fixed_in for one in fitted)]
    tied = tied_keys(fitted[0].experiment.case, shared)
    calibration = Calibration(settings, sets)
    return Plan(case, settings, sets, keys, calibration, tied, taken, mismatch_warnings(case, sets, keys))


def _starting_values(case: Case, settings: FitTable) -> dict[str, object]:
    """Those that the fit of `fit.start` found for keys that are free here too.

    No fixed key is taken, because a speed that suits the mixture's domain size need not suit the walls that are drawn.
    """
    if settings.start is None:
        return {}
    earlier = {key_spelling(key_path(name, case)): each for name, each in _earlier_fit(case, settings.start).items()}
    taken: dict[str, object] = {}
    for path in (key_path(name, case) for name in settings.free if not is_linear(name)):
        given, found = as_quantity(case.get(path)), earlier.get(key_spelling(path))
        if given is not None and found is not None:
            typed_unit = given.typed_unit if given.unit == found.unit else found.unit
            taken[path] = Quantity(found.si, found.unit, typed_unit).times(1.0, digits=6)
    if not taken:
        raise InputError("that fit found none of the keys of the case that are free here.", key="fit.start")
    return taken


def _earlier_fit(case: Case, folder: str) -> dict[str, Quantity]:
    path = case.base / folder.replace("\\", "/").removesuffix("fit.json") / "fit.json"
    try:
        stored = json.loads(path.read_bytes())
        if stored["format_version"] == FORMAT_VERSION:
            return {name: Quantity(float(each["value"]), each["unit"]) for name, each in stored["parameters"].items()}
    except OSError as error:
        text = f"must be the folder of a fit, but {path} cannot be read: {error.strerror}."
        raise InputError(text, key="fit.start") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        pass
    raise InputError(f"{path} holds no finished fit that this ferrokin can read.", key="fit.start")
