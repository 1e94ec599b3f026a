"""Experiment 5: a nucleus relaxes, by the phase field and by a level set."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ferrokin.plotting import CURVE_COLOURS
from ferrokin_studies.paper.level_set import LevelSet
from ferrokin_studies.paper.study import Outcome, Study, advance, draw_domains, grid_of_axes, z_of

_EXAMPLES = ("paper-5-z015", "paper-5-z030", "paper-5-z066")
_PAPERS_LEVEL_SETS = (0.33, 0.66)
_INSIDE, _OUTSIDE = 0, 2
_LOOKS = 11


def _outline(ax: Axes, phi: np.ndarray, spacing: float, label: str = "", **style: Any) -> None:
    """Draw the wall, with the middle of the box at the origin."""
    x, y = ((np.arange(n) + 0.5 - n / 2) * spacing for n in phi.shape)
    if phi.max() > 0.5:
        ax.contour(x, y, phi.T, [0.5], colors=[style["color"]], linestyles=style.get("linestyle", "-"), linewidths=1.3)
    if label:
        ax.plot([], [], label=label, **style)


def relaxing_nucleus(study: Study) -> Outcome:
    """The nucleus at three values of z, beside level sets of the same wall energy and of the paper's two."""
    figure, axes = grid_of_axes(2, 3, width=4.2, height=3.9)
    start_ax, phase_ax, level_ax, both_ax, area_ax, papers_ax = axes.flat
    results: dict[str, Any] = {}
    cases = [study.case(example) for example in _EXAMPLES]
    first, times = cases[0].simulation(), np.linspace(0, cases[0].end, _LOOKS + 1).tolist()
    spacing, start = first.grid.spacing, first.phi
    draw_domains(start_ax, first, start, "t = 0")

    def level_set(energy: float) -> tuple[np.ndarray, list[float]]:
        solver = LevelSet(first, (_INSIDE, _OUTSIDE), energy)
        areas = [solver.run(time).phi[_INSIDE].sum() * spacing**2 for time in times]
        return solver.phi[_INSIDE], areas

    for example, case, colour in zip(_EXAMPLES, cases, CURVE_COLOURS, strict=False):
        simulation = case.simulation()
        z, energy = z_of(simulation), simulation.rules.shape(_INSIDE, _OUTSIDE).energy
        areas = [advance(simulation, time).fractions[_INSIDE] * np.prod(first.grid.lengths) for time in times]
        phi, (other, other_areas) = simulation.phi[_INSIDE], level_set(energy)
        for ax in (phase_ax, both_ax, papers_ax):
            _outline(ax, phi, spacing, f"z = {z}" if ax is phase_ax else "", color=colour)
        for ax in (level_ax, both_ax):
            _outline(ax, other, spacing, f"Γ = {energy:.2f}" if ax is level_ax else "", color=colour, linestyle="--")
        area_ax.plot(times, areas, color=colour, label=f"phase field, z = {z}")
        area_ax.plot(times, other_areas, "o", color=colour, mfc="none", label=f"level set, Γ = {energy:.2f}")
        results[example] = {
            "wall_energy": energy,
            "time": times,
            "area": areas,
            "level_set_area": other_areas,
            "mismatch_of_switched_area": np.abs(phi - other).sum() / np.abs(phi - start[_INSIDE]).sum(),
            "warnings": list(simulation.warnings.values()),
        }
    for energy, style in zip(_PAPERS_LEVEL_SETS, (":", "--"), strict=True):
        other, other_areas = level_set(energy)
        _outline(papers_ax, other, spacing, f"level set, Γ = {energy}", color="black", linestyle=style)
        results[f"level-set-{energy}"] = {"wall_energy": energy, "time": times, "level_set_area": other_areas}
    reach = 1.08 * cases[0].to_dict()["initial"]["semi_axes"][0]
    titles = "phase field", "level set", "both, at equal wall energy", "phase field, and the paper's level sets"
    for ax, title in zip((phase_ax, level_ax, both_ax, papers_ax), titles, strict=True):
        _outline(ax, start[_INSIDE], spacing, "t = 0" if ax is phase_ax else "", color="0.7")
        ax.set(xlim=(-reach, reach), ylim=(-0.75 * reach, reach), aspect=1)
        ax.set_title(f"{title}, t = {times[-1]:.3g}", loc="left", fontsize="medium")
    for ax in (phase_ax, level_ax, papers_ax):
        ax.legend(frameon=False, loc="upper center", ncols=2, fontsize="small")
    area_ax.set(xlabel="time", ylabel="area of the nucleus")
    area_ax.legend(frameon=False, fontsize="small")
    findings = [
        f"{name}: the area falls from {result['area'][0]:.0f} to {result['area'][-1]:.0f}, and the level set's to "
        f"{result['level_set_area'][-1]:.0f}; they differ on {result['mismatch_of_switched_area']:.1%} of what switched"
        for name, result in results.items()
        if name in _EXAMPLES
    ]
    return Outcome(figure, results, findings)
