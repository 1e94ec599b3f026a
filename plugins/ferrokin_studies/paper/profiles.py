"""Experiment 6: a wall's profile holds if z is large enough, and fails if not."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ferrokin import Case
from ferrokin.plotting import CURVE_COLOURS
from ferrokin_studies.paper.study import Outcome, Study, advance, grid_of_axes, z_of

_CHARGED = (0.4, 0.55, 0.6, 0.75, 1.0, 2.0)
"""Values of z, on both sides of the bound of ½."""


def _follow(case: Case, variants: tuple[int, int], wall_class: str, ax: Axes | None) -> dict[str, Any]:
    """The wall's width over time. Its first and last profiles are drawn on `ax`."""
    simulation = case.simulation()
    spacing, start = simulation.grid.spacing, simulation.phi
    times = np.linspace(0, case.end, 33).tolist()
    widths = [advance(simulation, time).wall_widths()[wall_class] / spacing for time in times]
    if ax is not None:
        x = (np.arange(simulation.grid.shape[0]) + 0.5) * spacing
        for phi, style in ((start, {"linestyle": "--", "alpha": 0.45}), (simulation.phi, {"marker": "."})):
            curves = {f"$\\varphi_{v + 1}$": phi[v, :, 0] for v in variants} | {"sum": phi[:, :, 0].sum(axis=0)}
            for (label, curve), colour in zip(curves.items(), (*CURVE_COLOURS[:2], "0.3"), strict=True):
                ax.plot(x, curve, color=colour, label="" if phi is start else label, **style)
        title = f"{wall_class}° wall, z = {z_of(simulation)}: t = 0 (dashed) and {case.end:g}"
        ax.set_title(title, loc="left", fontsize="medium")
        ax.set(xlabel="x", ylim=(-0.05, 1.25))
        ax.legend(frameon=False, ncols=3, loc="upper center")
    return {
        "z": z_of(simulation),
        "nominal_width_cells": simulation.rules.shape(*variants).width / spacing,
        "time": times,
        "width_cells": widths,
        "warnings": list(simulation.warnings.values()),
    }


def wall_profiles(study: Study) -> Outcome:
    """The profiles at two values of z, and the width of a charged wall against its closed form."""
    figure, axes = grid_of_axes(2, 3, width=4.2)
    (*profile_axes, width_ax), (holds_ax, fails_ax, charged_ax) = axes
    results: dict[str, Any] = {}
    for name, ax, colour in zip(("paper-6-holds", "paper-6-fails"), profile_axes, CURVE_COLOURS, strict=False):
        result = results[name] = _follow(study.case(name), (0, 3), "90", ax)
        width_ax.plot(result["time"], result["width_cells"], color=colour, label=f"z = {result['z']}")
    width_ax.axhline(2 * result["nominal_width_cells"], color="0.3", linestyle=":", label="a run warns above this")
    width_ax.set(xlabel="time", ylabel="width of the 90° wall, cells")
    width_ax.legend(frameon=False, loc="center right")

    drawn = {1.0: holds_ax, 0.4: fails_ax}
    sweep = [_follow(study.case("paper-6-charged", {"walls.z": z}), (0, 1), "180", drawn.get(z)) for z in _CHARGED]
    ratios = [result["width_cells"][-1] / result["nominal_width_cells"] for result in sweep]
    results["paper-6-charged"] = sweep[0]
    results["charged-sweep"] = {
        "z": _CHARGED,
        "width_over_nominal": ratios,
        "closed_form": [(1 - 0.5 / z) ** -0.5 if z > 0.5 else np.inf for z in _CHARGED],
        "warned": [bool(result["warnings"]) for result in sweep],
    }
    z = np.linspace(0.51, 2.1, 400)
    charged_ax.plot(z, (1 - 0.5 / z) ** -0.5, color="0.3", label="1 / √(1 − 1/(2z))")
    charged_ax.plot(_CHARGED[1:], ratios[1:], "o", color=CURVE_COLOURS[0], mfc="none", label="measured")
    charged_ax.axvspan(0.3, 0.5, color="0.9", label="no steady profile")
    charged_ax.set(xlabel="z", ylabel="width of the charged wall ÷ nominal", xlim=(0.3, 2.1), ylim=(1, 4.5))
    charged_ax.legend(frameon=False)
    findings = [
        f"{name}: the width goes from {result['width_cells'][0]:.1f} to {result['width_cells'][-1]:.1f} cells; "
        + ("the run warns" if result["warnings"] else "no warning")
        for name, result in results.items()
        if "width_cells" in result
    ]
    return Outcome(figure, results, findings)
