"""What a case amounts to, worked out without running it or allocating its grid."""

import math
from collections.abc import Mapping

import numpy as np

from ferrokin.checks.memory import memory_needed
from ferrokin.checks.resources import in_bytes
from ferrokin.checks.setup import backend_faults, memory_faults
from ferrokin.engine.step_limits import StepLimiter, flat_wall_motion
from ferrokin.interfaces import PairTable, Setup, WallGroup
from ferrokin.interfaces.abilities import BoundsMemory, Describes, DescribesStudy, SiScales, has
from ferrokin.monitors.laws import load_forces
from ferrokin.setup.review import expected_warnings
from ferrokin.setup.still_walls import spanning_loads
from ferrokin.units import quantity_text
from ferrokin_lab.case import Case
from ferrokin_lab.case.step_count import FACTOR, expected_steps, flat_wall_forces

Section = list[tuple[str, str]]


def describe(case: Case) -> str:
    """The box, scales, tables, walls, step and memory of a case, as plain text."""
    setup = case.setup
    forces = load_forces(setup.medium, setup.rules, spanning_loads(setup))
    sections = {"Box": _box(case), **_own_sections(setup.material, setup)}
    sections["Scales: what a dimensionless 1 stands for"] = _scales(case)
    for table in setup.tables.values():
        sections |= _own_sections(table, setup)
    if setup.drive.summary:
        sections["Table of the load"] = list(setup.drive.summary)
    for index, group in enumerate(setup.rules.groups):
        own = _own_sections(group.law, setup)
        rows = own.pop("", [])
        sections |= {f"{title} of {group.case_key}": section for title, section in own.items()}
        if group.key and (np.triu(setup.rules.pair_group + 1, 1) == index + 1).any():
            sections[f"Walls under {group.name}"] = _walls(case, index, forces[index], rows)
    sections |= {"Time": _time(case, forces), "Memory": _memory(case)}
    for table in setup.tables.values():
        if has(table, DescribesStudy):
            sections |= {title: list(rows) for title, rows in table.describe_study(case).items()}
    lines = []
    for title, rows in sections.items():
        lines += [title, *(f"  {label:<22} {text}" for label, text in rows), ""]
    return "\n".join([*lines, *(f"Warning: {warning}" for warning in expected_warnings(setup, case.end))]).rstrip()


def _own_sections(part: object, setup: Setup) -> dict[str, Section]:
    if not has(part, Describes):
        return {}
    return {title: list(rows) for title, rows in part.describe(setup).items()}


def _show(case: Case, value: float, name: str) -> str:
    return quantity_text(value, name, case.scales, digits=5)


def _box(case: Case) -> Section:
    grid, medium = case.setup.grid, case.setup.medium
    rows = [
        ("cells", " × ".join(map(str, grid.shape))),
        ("spacing", _show(case, grid.spacing, "length")),
        ("sides", " × ".join(_show(case, length, "length") for length in case.setup.sample.sides(grid))),
        ("variants", str(len(medium.variants))),
        ("grains", str(len(medium.without_inert.offset))),
        ("scheme", case.setup.rules.scheme.name),
    ]
    if case.setup.drive.condition:
        rows.append(("mean fields", "follow the domains, so the forces and the step below are only nominal"))
    return rows


def _scales(case: Case) -> Section:
    material = case.setup.material
    table: Mapping[str, tuple[float, str]] = {}
    if case.scales:
        table = case.scales.table
    elif has(material, SiScales):
        table = material.si_scales()
    rows = [(name.replace("_", " "), f"{factor:.5g} {unit}".rstrip()) for name, (factor, unit) in table.items()]
    return rows if case.scales else [*rows, ("length and time", "not fixed: the case is dimensionless")]


def _walls(case: Case, index: int, force: float, own_rows: Section) -> Section:
    grid, group = case.setup.grid, case.setup.rules.groups[index]
    if not case.setup.rules.scheme.draws_walls:
        return _counted_walls(case, index, force, own_rows)
    shape, curved_axes = group.shape, max(sum(n > 1 for n in grid.shape) - 1, 1)
    rows = [
        ("width", f"{_show(case, shape.width, 'length')}, or {shape.width / grid.spacing:.2f} cells"),
        ("energy", _show(case, shape.energy, "wall_energy")),
        ("largest force of load", _show(case, force, "force")),
        *own_rows,
    ]
    if force == 0:
        return [*rows, ("critical radius", "none: the load does not drive these walls")]
    radius = curved_axes * shape.energy / force
    note = ", which does not fit in the box" if 2 * radius > max(grid.lengths) else ""
    return [
        *rows,
        _speed_row(case, group, force),
        ("critical radius", f"{_show(case, radius, 'length')}, or {radius / grid.spacing:.4g} cells{note}"),
    ]


def _counted_walls(case: Case, index: int, force: float, own_rows: Section) -> Section:
    setup = case.setup
    pairs, group = PairTable.of(setup.medium, setup.rules), setup.rules.groups[index]
    size = float(pairs.size[pairs.group == index][0])
    rows = [
        ("domain size", _show(case, size, "length")),
        ("Avrami's exponent", f"{pairs.avrami:g}"),
        ("largest force of load", _show(case, force, "force")),
        *own_rows,
    ]
    speed = flat_wall_motion(group, force)[0]
    if not speed:
        return [*rows, ("switching time", "none: the load alone does not move these walls")]
    time = "at least " * bool(group.local) + _show(case, size / speed, "time")
    return [*rows, _speed_row(case, group, force), ("switching time", f"{time} at that force, in uniform fields")]


def _speed_row(case: Case, group: WallGroup, force: float) -> tuple[str, str]:
    return "speed at that force", "up to " * bool(group.local) + _show(case, flat_wall_motion(group, force)[0], "speed")


def _time(case: Case, forces: np.ndarray) -> Section:
    setup, fixed = case.setup, case.setup.step
    rows = [("end", _show(case, case.end, "time")), ("frames", f"{case.frames + 1}, the first at t = 0")]
    period = setup.drive.period
    if period:
        rows.append(("cycles", f"{case.end / period:.4g}, with a period of {_show(case, period, 'time')}"))
    if not setup.rules.scheme.draws_walls:
        return [*rows, ("step", f"chosen as the run goes on, for an error of {setup.rules.numerics.step_error:g}")]
    limiter = StepLimiter(setup.grid, setup.medium, setup.rules)
    limits = limiter.limits(flat_wall_forces(setup.rules, forces), setup.drive.peak)
    step = fixed or limits.chosen
    if step >= case.end and not fixed:
        return [*rows, ("step", "not limited by the load alone; curvature, junctions and internal fields will set it")]
    if fixed:
        verdict = "; it will be refused" if fixed > limits.stable else ""
        limit = _show(case, limits.stable, "time") if limits.stable < math.inf else "not set by the load alone"
        rows.append(("step", f"{_show(case, fixed, 'time')}, fixed. The limit for flat walls is {limit}{verdict}"))
    else:
        note = "for flat walls at the largest load; junctions and internal fields can shorten it"
        rows.append(("step", f"about {_show(case, step, 'time')} {note}"))
    return [*rows, ("steps", _steps(case))]


def _steps(case: Case) -> str:
    setup = case.setup
    if setup.step:
        return f"at least {case.end / setup.step:.3g}"
    if any(group.asks for group in setup.rules.groups):
        return "cannot be told beforehand, because a law changes as the run goes on"
    steps, idle = expected_steps(setup, case.end, case.frames)
    rounded, fewest = (float(f"{count:.2g}") for count in (steps, steps - idle))
    if setup.medium.solved.size:
        return f"cannot be told beforehand: the load alone needs about {rounded:g}, and the domains' fields add more"
    estimate = f"about {rounded:g}, to a factor of {FACTOR}"
    if idle > steps / 2:
        return (
            f"{estimate}, if there are walls throughout; {fewest:g} or fewer if they are absent while the load is weak"
        )
    return estimate


def _memory(case: Case) -> Section:
    setup = case.setup
    grid, backend = setup.grid, setup.backend
    if reason := backend.unavailable():
        return [("backend", f"cannot run here: {reason}")]
    faults = backend_faults(grid, setup.medium, setup.rules, backend)
    if faults:
        return [("will be refused", fault) for fault in faults]
    faults = memory_faults(grid, setup.medium, backend, setup.rules)
    limit = "about"
    if has(backend, BoundsMemory):
        limit = "at most"
    needed = f"{limit} {in_bytes(memory_needed(setup))} for each process"
    return [("needed", needed), *(("will be refused", fault) for fault in faults)]
