"""What a case amounts to, worked out without running it or allocating its grid."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ferrokin.checks.resources import in_bytes
from ferrokin.checks.setup import backend_faults, memory_faults
from ferrokin.engine.step_limits import StepLimiter
from ferrokin.interfaces import Forces, WallGroup
from ferrokin.interfaces.abilities import SiScales, has
from ferrokin.monitors.laws import load_forces
from ferrokin.units import quantity_text
from ferrokin_ferro.description import material_sections
from ferrokin_kinetics import Modified
from ferrokin_lab.case import Case
from ferrokin_lab.case.film import film_rows
from ferrokin_lab.case.table_summaries import table_summaries
from ferrokin_numpy.thin.speeds import profile_mobility, speed_and_steepness

Section = list[tuple[str, str]]
_PLACES = 256


def describe(case: Case) -> str:
    """The box, scales, tables, walls, step and memory of a case, as plain text."""
    parts = case._parts
    loads = parts.arguments["load"].samples
    forces = load_forces(parts.medium, parts.rules, loads)
    sections = {"Box": _box(case), **material_sections(parts.arguments["material"], parts.medium)}
    sections["Scales: what a dimensionless 1 stands for"] = _scales(case)
    if parts.arguments["load"].condition:
        sections["Box"].append(("mean fields", "follow the domains, so the forces and steps below are only nominal"))
    if parts.medium.boundaries:
        sections["Film"] = film_rows(parts.medium, case.scales)
    sections |= table_summaries(parts)
    for index, group in enumerate(parts.rules.groups):
        if group.key and (np.triu(parts.rules.pair_group + 1, 1) == index + 1).any():
            sections[f"Walls under {group.name}"] = _walls(case, index, forces[index])
    sections |= {"Time": _time(case, forces), "Memory": _memory(case)}
    lines = []
    for title, rows in sections.items():
        lines += [title, *(f"  {label:<22} {text}" for label, text in rows), ""]
    return "\n".join([*lines, *(f"Warning: {remark}" for remark in parts.warnings)]).rstrip()


def _show(case: Case, value: float, name: str) -> str:
    return quantity_text(value, name, case.scales, digits=5)


def _box(case: Case) -> Section:
    grid, medium = case._parts.arguments["grid"], case._parts.medium
    return [
        ("cells", " × ".join(map(str, grid.shape))),
        ("spacing", _show(case, grid.spacing, "length")),
        ("sides", " × ".join(_show(case, length, "length") for length in grid.lengths)),
        ("variants", str(len(medium.variants))),
        ("grains", str(len(medium.offset))),
        ("scheme", case._parts.rules.scheme.name),
    ]


def _scales(case: Case) -> Section:
    material = case._parts.arguments["material"]
    table: Mapping[str, tuple[float, str]] = {}
    if case.scales:
        table = case.scales.table
    elif has(material, SiScales):
        table = material.si_scales()
    rows = [(name.replace("_", " "), f"{factor:.5g} {unit}".rstrip()) for name, (factor, unit) in table.items()]
    return rows if case.scales else [*rows, ("length and time", "not fixed: the case is dimensionless")]


def _walls(case: Case, index: int, force: float) -> Section:
    grid, group = case._parts.arguments["grid"], case._parts.rules.groups[index]
    shape, curved_axes = group.shape, max(sum(n > 1 for n in grid.shape) - 1, 1)
    rows = [
        ("width", f"{_show(case, shape.width, 'length')}, or {shape.width / grid.spacing:.2f} cells"),
        ("energy", _show(case, shape.energy, "wall_energy")),
        ("largest force of load", _show(case, force, "force")),
    ]
    if isinstance(group.law, Modified):
        for name, table in (("disorder", group.law.disorder), ("anisotropy", group.law.anisotropy)):
            if table is not None:
                rows.append((name, _keys(case, asdict(table))))
    if force == 0:
        return [*rows, ("critical radius", "none: the load does not drive these walls")]
    radius = curved_axes * shape.energy / force
    note = ", which does not fit in the box" if 2 * radius > max(grid.lengths) else ""
    return [
        *rows,
        (
            "speed at that force",
            "up to " * bool(group.local) + _show(case, _thin_wall_motion(group, force)[0], "speed"),
        ),
        ("critical radius", f"{_show(case, radius, 'length')}, or {radius / grid.spacing:.4g} cells{note}"),
    ]


def _keys(case: Case, table: dict[str, Any]) -> str:
    if table.get("length") is not None:
        table["length"] = _show(case, table["length"], "length")
    return ", ".join(f"{key} {value}" for key, value in table.items() if value is not None)


def _thin_wall_motion(group: WallGroup, force: float) -> list[float]:
    """The largest |V|, V′ and M of flat walls under this force, wherever they are."""
    place: tuple[np.ndarray, ...] = ()
    if group.local:
        place = group.local.samples(_PLACES)
    forces = np.resize([force, -force], _PLACES)
    speed, steepness = speed_and_steepness(group, forces, *place)
    mobility = profile_mobility(np.abs(speed), forces, speed, steepness, group.shape.barrier)
    return [np.abs(speed).max(), steepness.max(), mobility.max()]


def _time(case: Case, forces: np.ndarray) -> Section:
    parts, fixed = case._parts, case._parts.arguments["step"]
    limiter = StepLimiter(parts.arguments["grid"], parts.medium, parts.rules)
    motion = None
    if parts.rules.scheme.thin_walls:
        motion = np.array([_thin_wall_motion(*both) for both in zip(parts.rules.groups, forces, strict=True)]).T
    largest = np.array([forces, np.full(forces.shape, -1.0)])
    limits = limiter.limits(Forces(largest, motion=motion), parts.arguments["load"].peak)
    rows = [("end", _show(case, case.end, "time")), ("frames", f"{case.frames + 1}, the first at t = 0")]
    period = parts.arguments["load"].period
    if period:
        rows.append(("cycles", f"{case.end / period:.4g}, with a period of {_show(case, period, 'time')}"))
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
    return [*rows, ("steps", f"about {case.end / step:.3g}")]


def _memory(case: Case) -> Section:
    parts = case._parts
    grid, backend = parts.arguments["grid"], parts.arguments["backend"]
    if reason := backend.unavailable():
        return [("backend", f"cannot run here: {reason}")]
    faults = backend_faults(grid, parts.medium, parts.rules, backend)
    if faults:
        return [("will be refused", fault) for fault in faults]
    faults = memory_faults(grid, parts.medium, backend)
    needed = in_bytes(backend.memory(grid, parts.medium))
    return [("needed", f"about {needed} for each process"), *(("will be refused", fault) for fault in faults)]
