"""Experiments 2, 3 and 4: the rank-2 laminate."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from ferrokin import Case, Simulation
from ferrokin.interfaces.geometry import wrap
from ferrokin.plotting import CURVE_COLOURS, plot_domains, plot_fractions
from ferrokin_studies.junctions import find_junctions
from ferrokin_studies.paper.study import Outcome, Study, advance, draw_domains, grid_of_axes

_LOOKS = 20


@dataclass(frozen=True)
class _Trace:
    """A finished run: φ at its start, middle and end by time, and what was measured on the way."""

    simulation: Simulation
    pictures: dict[float, np.ndarray]
    results: dict[str, Any]


def _follow(case: Case) -> _Trace:
    simulation = case.simulation()
    widest = max(group.shape.width for group in simulation.rules.groups) / simulation.grid.spacing
    pictures, rows = {}, []
    for look, time in enumerate(np.linspace(0, case.end, _LOOKS + 1).tolist()):
        phi = advance(simulation, time).phi
        orders = [len(junction.variants) for junction in find_junctions(phi, widest)]
        # The laminate's junctions start 0.35 of its side apart, so this reach joins only the halves of each.
        halves = [j.size for j in find_junctions(phi, 0.17 * len(phi[0])) if len(j.variants) == 4]
        rows.append(
            {
                "time": time,
                **{f"fraction_{variant + 1}": share for variant, share in enumerate(simulation.fractions)},
                "triple_junctions": orders.count(3),
                "quadruple_junctions": orders.count(4),
                "new_wall_cells": np.mean(halves) if halves else np.nan,
                **{f"width_{name}_cells": w / simulation.grid.spacing for name, w in simulation.wall_widths().items()},
            }
        )
        if look % (_LOOKS // 2) == 0:
            pictures[time] = phi.astype(np.float32)
    results: dict[str, Any] = {name: [row[name] for row in rows] for name in rows[0]}
    return _Trace(simulation, pictures, results | {"warnings": list(simulation.warnings.values())})


def _draw_counts(ax: Axes, results: dict[str, Any]) -> None:
    for order, colour, style in (("quadruple", CURVE_COLOURS[0], "o-"), ("triple", CURVE_COLOURS[1], "^--")):
        ax.plot(results["time"], results[f"{order}_junctions"], style, color=colour, markersize=4, label=order)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 10]))
    ax.set(xlabel="time", ylim=(-1, max(16, *results["triple_junctions"]) + 1))
    ax.set_title("junctions", loc="left", fontsize="medium")
    ax.legend(frameon=False)


def _last_counts(results: dict[str, Any]) -> str:
    return (
        f"{results['quadruple_junctions'][-1]} quadruple and {results['triple_junctions'][-1]} triple junctions remain"
    )


def _change_in_walls(trace: _Trace) -> dict[str, float]:
    """For each class, the largest change of φ in its starting walls, away from junctions and from third variants."""
    start, *_, end = trace.pictures.values()
    side = len(start[0])
    walls = (np.count_nonzero(start, axis=0) == 2) & ~((start == 0) & (end > 0)).any(axis=0)
    for junction in find_junctions(start, 0):
        x, y = (wrap(np.arange(side) + 0.5 - place, side) for place in junction.position)
        walls &= np.hypot(x[:, None], y) > side / 8
    *_, second, first = np.argsort(start, axis=0)
    medium, change = trace.simulation.medium, np.abs(end - start).max(axis=0)
    kinds = medium.pair_class[first, second]
    return {name: float(change[walls & (kinds == i)].max(initial=0)) for i, name in enumerate(medium.wall_classes)}


def frozen_walls(study: Study) -> Outcome:
    """The laminate with each class of wall frozen, and with neither."""
    rows = {"frozen-180": "180° frozen", "frozen-90": "90° frozen", "neither-frozen": "neither frozen"}
    figure, axes = grid_of_axes(3, 4)
    results = {}
    for (name, title), row in zip(rows.items(), axes, strict=True):
        trace = _follow(study.case(f"paper-2-{name}"))
        for ax, (time, phi) in zip(row[:3], trace.pictures.items(), strict=True):
            draw_domains(ax, trace.simulation, phi, f"{title}, t = {time:.3g}", legend=ax is axes[0, 2])
        _draw_counts(row[3], trace.results)
        results[f"paper-2-{name}"] = trace.results | {"change_in_walls": _change_in_walls(trace)}
    findings = [
        f"{name}: φ changed by up to {result['change_in_walls']['180']:.2g} in 180° walls and "
        f"{result['change_in_walls']['90']:.2g} in 90° walls; {_last_counts(result)}"
        for name, result in results.items()
    ]
    return Outcome(figure, results, findings)


def _magnify(whole: Axes, ax: Axes, phi: np.ndarray, spacing: float) -> None:
    """Draw the surroundings of the junction nearest to the middle of the box, and mark them on `whole`."""
    side = len(phi[0])
    places = [junction.position for junction in find_junctions(phi, 0.17 * side)] or [(side / 2, side / 2)]
    centre = min(places, key=lambda place: np.hypot(place[0] - side / 2, place[1] - side / 2))
    half = min(32, side // 4)
    x, y = (round(place) - half for place in centre)
    plot_domains(np.roll(phi, (-x, -y), (1, 2))[:, : 2 * half, : 2 * half], 1.0, ax=ax, legend=False)
    ax.set(xlabel="cells", ylabel="")
    ax.set_title("the marked junction", loc="left", fontsize="medium")
    whole.add_patch(Rectangle((x * spacing, y * spacing), *[2 * half * spacing] * 2, fill=False, linewidth=1.5))


def junctions(study: Study) -> Outcome:
    """Junctions at g = 1 and g = ½, magnified."""
    figure, axes = grid_of_axes(2, 4)
    results = {}
    for (name, title), row in zip({"paper-3-equal-energies": "g = 1", "laminate": "g = ½"}.items(), axes, strict=True):
        trace = _follow(study.case(name))
        simulation, results[name] = trace.simulation, trace.results
        phi = trace.pictures[simulation.time]
        draw_domains(row[0], simulation, phi, f"{title}, t = {simulation.time:.3g}", legend=row[0] is axes[0, 0])
        _magnify(row[0], row[1], phi, simulation.grid.spacing)
        _draw_counts(row[2], trace.results)
        row[3].plot(trace.results["time"], trace.results["new_wall_cells"], "o-", color=CURVE_COLOURS[0], markersize=4)
        width = simulation.rules.groups[0].shape.width / simulation.grid.spacing
        row[3].axhline(width, color="0.3", linestyle=":", label="a 180° wall's width")
        row[3].set(xlabel="time", ylabel="cells", ylim=(0, 1.2 * np.nanmax([width, *trace.results["new_wall_cells"]])))
        row[3].set_title("new wall in a junction", loc="left", fontsize="medium")
        row[3].legend(frameon=False, loc="center right")
    findings = [
        f"{name}: {_last_counts(result)}; the new wall in each is {result['new_wall_cells'][-1]:.1f} cells long"
        for name, result in results.items()
    ]
    return Outcome(figure, results, findings)


def anisotropy(study: Study) -> Outcome:
    """The laminate in a low and a high field."""
    figure, axes = grid_of_axes(2, 4)
    results = {}
    for (name, title), row in zip({"low": "e = (−0.02, 0)", "high": "e = (−0.2, 0)"}.items(), axes, strict=True):
        trace = _follow(study.case(f"paper-4-{name}-field"))
        for ax, (time, phi) in zip(row[:3], trace.pictures.items(), strict=True):
            draw_domains(ax, trace.simulation, phi, f"{title}, t = {time:.3g}", legend=ax is axes[0, 2])
        plot_fractions(trace.results, trace.simulation.medium.variants, ax=row[3])
        results[f"paper-4-{name}-field"] = trace.results
    figure.set_figwidth(figure.get_figwidth() + 1.5)
    findings = [
        f"{name}: the fractions end at " + ", ".join(f"{result[f'fraction_{v}'][-1]:.3f}" for v in range(1, 5))
        for name, result in results.items()
    ]
    return Outcome(figure, results, findings)
