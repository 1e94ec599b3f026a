"""Gather what the parts of a set-up have to say about it before a run."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

from ferrokin.checks.law_defaults import default_warnings
from ferrokin.checks.occurrence import starting_variants
from ferrokin.diagnostics import Diagnostic, with_codes
from ferrokin.engine.process_copies import prepared
from ferrokin.engine.processes import given_processes
from ferrokin.initial import is_pattern
from ferrokin.interfaces import Process, Sample, Setup
from ferrokin.interfaces.abilities import (
    ExtendsMedium,
    NamesVariants,
    Remarks,
    Reviews,
    ReviewsLength,
    ReviewsWalls,
    has,
)
from ferrokin.laws import with_inner_laws
from ferrokin.registry import describe_plugins
from ferrokin.setup.law_review import law_warnings
from ferrokin.setup.scheme_review import scheme_warnings
from ferrokin.setup.still_walls import still_wall_warnings
from ferrokin.setup.unused_keys import pair_law_warnings, with_temperature_warning
from ferrokin.units import quantity_text

_MOST_CELLS_DRAWN = 2**20
"""In a larger grid, every variant is taken to occur unless the starting pattern names its own."""


def setup_warnings(setup: Setup, processes: Collection[Process], variants: Sequence[int]) -> list[Diagnostic]:
    """The warnings for a run in which these variants can occur. `processes` have been prepared for it."""
    found = [*setup.diagnostics, *_as_released(setup, variants), *pair_law_warnings(setup, variants)]
    found += default_warnings(setup.rules, setup.medium)
    found += law_warnings(setup)
    parts = [setup.material, setup.sample, setup.rules.potential, *processes]
    parts += [made for made in setup.tables.values() if has(made, ExtendsMedium)]
    for group in setup.rules.groups:
        parts += with_inner_laws(group.law)
    for part in parts:
        if has(part, Reviews):
            found += with_codes(part.review(setup, variants), "plugin")
    found += scheme_warnings(setup, variants, nucleates=any(len(process.brings_in) for process in processes))
    return with_temperature_warning(list(dict.fromkeys(found)), setup, variants)


def length_warnings(setup: Setup, processes: Iterable[object], duration: float) -> list[Diagnostic]:
    """The warnings for a run that is about to go on for this time. `processes` have been prepared for it."""
    found = []
    for process in processes:
        if has(process, ReviewsLength):
            found += with_codes(process.review_length(setup, duration), "plugin")
    return found


def expected_warnings(setup: Setup, duration: float = 0.0) -> list[Diagnostic]:
    """The warnings that a run will start with, as far as they can be told without allocating a large grid."""
    processes = [prepared(process, setup) for process in given_processes(setup.tables).values()]
    variants = set(range(len(setup.medium.variants)))
    if has(setup.initial, NamesVariants) or setup.grid.size <= _MOST_CELLS_DRAWN:
        variants = starting_variants(setup.initial, setup.grid, setup.rules)
    for process in processes:
        variants |= set(process.brings_in)
    found = setup_warnings(setup, processes, sorted(variants)) + length_warnings(setup, processes, duration)
    return [*found, *still_wall_warnings(setup, duration)]


def load_warnings(setup: Setup, time: float) -> list[Diagnostic]:
    """The warnings about a load that takes over at this time."""
    drive = setup.drive
    found = with_codes(drive.remarks, "load", "load")
    weights = np.ones(setup.medium.components)
    if drive.samples is None:
        return found
    first, following = (drive.until(since, math.inf, weights, math.inf) for since in (0.0, time))
    if first < time and following == math.inf:
        text = (
            "the new load has made its last change already, because its times count from the start of the "
            f"simulation. To have it begin now, add {quantity_text(time, 'time', setup.scales, 12)} to a waveform's "
            "`start`, or take that from a table's. For a load that has no `start`, make a new simulation from `phi`."
        )
        found.append(Diagnostic("load-is-over", text, "load"))
    return found


def _as_released(setup: Setup, variants: Sequence[int]) -> Iterator[Diagnostic]:
    """The warnings that come in the ways that the first releases had, which may be plain text."""
    yield from with_codes(setup.medium.remarks, "material", "material")
    yield from with_codes(setup.drive.remarks, "load", "load")
    for group in setup.rules.groups:
        if has(group.law, Remarks):
            yield from with_codes(group.law.remarks, "law", group.case_key)
    potential = setup.rules.potential
    if has(potential, ReviewsWalls):
        yield from with_codes(potential.review_walls(setup.medium, setup.rules, np.array(variants)), "walls", "walls")


def plugins_used(setup: Setup) -> list[dict[str, str]]:
    """The `kind`, `name`, `package` and `version` of each plugin, once each."""
    used: list[tuple[str, object]] = [("model", setup.material)]
    if setup.rules.scheme.draws_walls:
        used.append(("potential", setup.rules.potential))
    used += [("law", group.law) for group in setup.rules.groups if group.key]
    used += [("table", made) for made in setup.tables.values() if isinstance(made, Process | Sample)]
    if is_pattern(setup.initial):
        used.append(("pattern", setup.initial))
    if setup.medium.solved.size:
        used.append(("solver", setup.solver))
    used.append(("backend", setup.backend))
    return describe_plugins(used)
