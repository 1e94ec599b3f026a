"""Experiment 1: the speed of a flat wall against the force on it."""

from typing import Any

import numpy as np

from ferrokin import Case
from ferrokin.plotting import CURVE_COLOURS, plot_law
from ferrokin_studies.paper.study import Outcome, Study, advance, grid_of_axes

_LONGEST = 10.0
"""The time for which a slow wall is followed."""

_SCHEMES: dict[str, dict[str, Any]] = {
    "corrected": {},
    # The wall is uniform along y, so one row of cells gives the same speed as twelve. The step is half the
    # paper's, because the square-root law is very steep near its threshold.
    "fourier": {"numerics.scheme": "fourier", "time.step": 2.5e-4, "grid.shape": [64, 1]},
}


def _speed(case: Case, law_speed: float, cells: float) -> float:
    """The speed over as many cells of travel, after half as many to settle."""
    simulation = case.simulation()
    span = min(cells * simulation.grid.spacing / law_speed, _LONGEST) if law_speed else 1.0
    before = advance(simulation, span / 2).fractions[2]
    gained = advance(simulation, 1.5 * span).fractions[2] - before
    return float(gained * simulation.grid.lengths[0] / 2 / span)


def wall_speeds(study: Study) -> Outcome:
    """Speed against force over each law's curve, by our scheme and by the paper's."""
    figure, axes = grid_of_axes(2, 2, width=4.4, height=2.9)
    results: dict[str, Any] = {}
    sweeps = {
        "corrected": np.linspace(0, 2, 21)[:: study.shrink],
        "fourier": np.linspace(2, 1, 6)[:: 2 * study.shrink - 1],
    }
    styles = {
        "corrected": ("o", CURVE_COLOURS[0], "ferrokin"),
        "fourier": ("x", CURVE_COLOURS[1], "the paper's scheme"),
    }
    for name, (above, below) in zip(("merz-stadler", "sqrt-threshold"), axes.T, strict=True):
        example = f"paper-1-{name}"
        law = study.case(example).simulation().rules.groups[0].law
        plot_law(law, above, forces=np.linspace(0, 2, 801), label="the law")
        above.lines[0].set_color("0.3")
        results[example] = {}
        for scheme, changes in _SCHEMES.items():
            forces = np.sort(sweeps[scheme].round(12))
            exact = law.velocity(forces)
            cases = [study.case(example, {**changes, "load.field": [0.0, force / 2]}) for force in forces.tolist()]
            speeds = np.array([_speed(c, v, 4 / study.shrink) for c, v in zip(cases, exact, strict=True)])
            # A wall that creeps less than a fifth of a cell gives no mean speed.
            timed = exact * _LONGEST > 0.05
            ratios = speeds[timed] / exact[timed]
            marker, colour, label = styles[scheme]
            above.plot(forces, speeds, marker, color=colour, mfc="none", label=label)
            below.plot(forces[timed], ratios, marker, color=colour, mfc="none")
            results[example][scheme] = {
                "force": forces,
                "speed": speeds,
                "law": exact,
                "ratio_range": [ratios.min(), ratios.max()],
            }
        above.set(title=name, xlabel="")
        above.legend(frameon=False)
        below.axhline(1, color="0.3", linewidth=1)
        below.set(xlim=above.get_xlim(), xlabel="driving force, f = 2e", ylabel="speed ÷ law")
    findings = [
        "{}, {} scheme: speed ÷ law from {:.3f} to {:.3f}".format(example, scheme, *sweep["ratio_range"])
        for example, schemes in results.items()
        for scheme, sweep in schemes.items()
    ]
    return Outcome(figure, results, findings)
