"""Notice a law that holds its walls still because one of its constants was never converted from its unit."""

import math
import typing
from collections.abc import Iterator

import numpy as np

from ferrokin.diagnostics import Diagnostic
from ferrokin.engine.controlled_load import ControlledDrive
from ferrokin.engine.step_limits import flat_wall_motion
from ferrokin.interfaces import PairTable, Setup, Unit
from ferrokin.laws import with_inner_laws
from ferrokin.monitors.laws import load_forces
from ferrokin.parameters.checker import dimensions
from ferrokin.parameters.scalars import is_number
from ferrokin.parameters.signature import parameters_of, takes_scales
from ferrokin.units import quantity_text

_LEAST_TRAVEL = 0.01
"""A wall that moves less than this share of a domain, or of its drawn width, has changed no result."""
_PURE_NUMBERS = (0.05, 20.0)
"""Exponents and ratios lie in this range. A bare number outside it most likely has a unit."""


def spanning_loads(setup: Setup) -> np.ndarray:
    """Loads that span those that are given. Of a load that is not known ahead, there is only the first."""
    if isinstance(setup.drive, ControlledDrive) and len(setup.drive.extremes):
        return setup.drive.extremes
    if setup.drive.samples is None:
        return setup.drive.at(0.0)[None]
    return setup.drive.samples


def still_wall_warnings(setup: Setup, end: float) -> Iterator[Diagnostic]:
    """For a run to this time: a warning for each law that seems to lack a unit, and whose walls the load cannot move.

    A law that has all its units may hold its walls on purpose, and gets none.
    """
    duration = max(end, setup.drive.period or 0.0, setup.drive.end or 0.0)
    if setup.scales is None or not duration:
        return
    for index, group in enumerate(setup.rules.groups):
        # A law that follows the run may move its walls later.
        cause = group.key and not group.asking and _missing_unit(with_inner_laws(group.law)[-1])
        if not cause:
            continue
        force = load_forces(setup.medium, setup.rules, spanning_loads(setup))[index]
        with np.errstate(all="ignore"):
            speed = flat_wall_motion(group, force)[0]
        if force and speed * duration < _LEAST_TRAVEL * _distance(setup, index):
            text = (
                f"{group.name} holds its walls still: at the load's largest force, "
                f"{quantity_text(force, 'force', setup.scales, 3)}, they move at "
                f"{quantity_text(speed, 'speed', setup.scales, 3)}. {cause} The force that a law gets is "
                f"dimensionless, in units of {quantity_text(1.0, 'force', setup.scales, 3)}. Make each constant that "
                "has a unit a field of the type Force, Speed, Mobility, Length, Time, Volume or Energy, from "
                "ferrokin.interfaces, and take k_B T from `scales.thermal_energy`."
            )
            yield Diagnostic("still-walls", text, group.case_key)


def _distance(setup: Setup, index: int) -> float:
    if setup.rules.scheme.draws_walls:
        return setup.rules.groups[index].shape.width
    pairs = PairTable.of(setup.medium, setup.rules)
    return float(pairs.size[pairs.group == index].min(initial=math.inf))


def _missing_unit(law: object) -> str | None:
    """A sentence on why a constant of this law seems to lack its unit. None if none does."""
    parameters = parameters_of(type(law))
    declared = {name for parameter in parameters.values() for name in dimensions(parameter.annotation)}
    values = {name: getattr(law, name, None) for name, each in parameters.items() if _is_bare(each.annotation)}
    bare = {name: value for name, value in values.items() if is_number(value) and 0 < abs(value) < math.inf}
    converts = takes_scales(type(law))
    # A speed, a length or a time is nothing that a force could be compared with.
    measures_force = converts or bool(declared - {"speed", "length", "time"})
    if measures_force:
        bare = {name: value for name, value in bare.items() if not _PURE_NUMBERS[0] <= abs(value) <= _PURE_NUMBERS[1]}
    if bare:
        listed = ", ".join(f"{name} = {value:g}" for name, value in bare.items())
        return f"Its bare numbers ({listed}) are not converted from any unit."
    if (declared and not measures_force) or ("energy" in declared and not converts):
        return "A number that is written into its formula is not converted from any unit."
    return None


def _is_bare(annotation: object) -> bool:
    """Whether a number of this type is neither a count nor marked with a dimension or a unit."""
    return annotation is not int and not dimensions(annotation) and not _has_unit(annotation)


def _has_unit(annotation: object) -> bool:
    return isinstance(annotation, Unit) or any(map(_has_unit, typing.get_args(annotation)))
