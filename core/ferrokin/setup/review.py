"""Gather what the parts of a set-up have to say about it before a run."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ferrokin.checks.occurrence import starting_variants
from ferrokin.diagnostics import Diagnostic, with_codes
from ferrokin.initial import is_pattern
from ferrokin.interfaces import Block, Setup
from ferrokin.interfaces.abilities import NamesVariants, Remarks, Reviews, ReviewsWalls, Wraps, has
from ferrokin.registry import describe_plugins

_MOST_CELLS_DRAWN = 2**20
"""In a larger grid, every variant is taken to occur unless the starting pattern names its own."""


def setup_warnings(setup: Setup, processes: Iterable[object], variants: Sequence[int]) -> list[Diagnostic]:
    """The warnings for a run in which these variants can occur. `processes` have been prepared for it."""
    found = [*setup.diagnostics, *_as_released(setup, processes, variants)]
    parts = [setup.material, setup.sample, setup.rules.potential, *processes]
    for group in setup.rules.groups:
        parts += _with_inner_laws(group.law)
    for part in parts:
        if has(part, Reviews):
            found += with_codes(part.review(setup, variants), "plugin")
    return list(dict.fromkeys(found))


def expected_warnings(setup: Setup) -> list[Diagnostic]:
    """The warnings that a run will start with, as far as they can be told without allocating a large grid."""
    processes = prepared_processes(setup, Block.whole(setup.grid)).values()
    variants = set(range(len(setup.medium.variants)))
    if has(setup.initial, NamesVariants) or setup.grid.size <= _MOST_CELLS_DRAWN:
        variants = starting_variants(setup.initial, setup.grid, setup.rules)
    for process in processes:
        variants |= set(process.variants)
    return setup_warnings(setup, processes, sorted(variants))


def _with_inner_laws(law: object) -> list[object]:
    if has(law, Wraps):
        return [law, *_with_inner_laws(law.inner_law)]
    return [law]


def _as_released(setup: Setup, processes: Iterable[object], variants: Sequence[int]) -> Iterator[Diagnostic]:
    """The warnings that come in the ways that the first releases had, which may be plain text."""
    yield from with_codes(setup.medium.remarks, "material", "material")
    yield from with_codes(setup.drive.remarks, "load", "load")
    for group in setup.rules.groups:
        if has(group.law, Remarks):
            yield from with_codes(group.law.remarks, "law", group.case_key)
    for process in processes:
        if has(process, Remarks):
            yield from with_codes(process.remarks, "process")
    potential = setup.rules.potential
    if has(potential, ReviewsWalls):
        yield from with_codes(potential.review_walls(setup.medium, setup.rules, np.array(variants)), "walls", "walls")


def plugins_used(setup: Setup) -> list[dict[str, str]]:
    """The `kind`, `name`, `package` and `version` of each plugin, once each."""
    used: list[tuple[str, object]] = [("model", setup.material), ("potential", setup.rules.potential)]
    used += [("law", group.law) for group in setup.rules.groups if group.key]
    if is_pattern(setup.initial):
        used.append(("pattern", setup.initial))
    if setup.medium.solved.size:
        used.append(("solver", setup.solver))
    used.append(("backend", setup.backend))
    return describe_plugins(used)


def prepared_processes(setup: Setup, block: Any) -> dict[str, Any]:
    nucleation: Any = setup.tables.get("nucleation")
    if nucleation is None:
        return {}
    return {"nucleation": nucleation.bind(block, setup.medium, setup.rules, setup.drive)}
