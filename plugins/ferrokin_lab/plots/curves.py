"""Fractions over time, and kinetic laws."""

import functools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ferrokin.errors import InputError
from ferrokin_lab.plots.canvas import LONG_PALETTE, PALETTE, axis_label, new_axes, plain, prefixed, variant_colours
from ferrokin_lab.plots.legend import font_size, variant_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend

    from ferrokin.units import Scales

_LINE_COLOURS = (PALETTE[0], "#56B4E9", PALETTE[2], "#D9B800", PALETTE[4], "#A0A0A0", *LONG_PALETTE[6:])
"""The palette, with its light colours darkened to show on white."""

_DASHES = ("-", (0, (4, 2)), (0, (7, 3)), (0, (1, 1.5)), (0, (6, 2, 1, 2)), (0, (2, 3)))
"""Symmetry often makes two fractions equal; with different dashes both still show."""
_LEAST_SHARE = 1e-6
"""A variant that never holds more of the box than this is not there."""


def present_variants(history: Mapping[str, Any], count: int) -> list[int]:
    """Those that hold some of the box at some time, counted from 0."""
    return [k for k in range(count) if np.max(history[f"fraction_{k + 1}"], initial=0.0) > _LEAST_SHARE]


def add_fractions_legend(ax: "Axes", count: int) -> "Legend":
    """For the curves on the axes, of a material with `count` variants."""
    legend = ax.legend(
        handles=ax.get_legend_handles_labels()[0],
        title="Variant",
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        fontsize=font_size(count),
    )
    for text in legend.get_texts():
        plain(text)
    return legend


def plot_fractions(
    history: Mapping[str, Any],
    variants: Sequence[str] | None = None,
    *,
    ax: "Axes | None" = None,
    unit: str = "",
    log_time: bool = False,
) -> "Axes":
    """Draw each variant's share of the box over time, and return the axes. A variant that never appears has no curve.

    Args:
        history: Columns `time`, `fraction_1`, `fraction_2` and so on, as in `Run.history`.
        variants: A label for each variant.
        ax: Where to draw.
        unit: The unit of time, `"s"`, if it has one.
        log_time: Put time on a logarithmic axis, in that unit with no prefix.

    Examples:
        >>> import ferrokin
        >>> run = ferrokin.open_run("out")
        >>> ax = plot_fractions(run.history, run.variants, unit=run.unit("time"))
    """
    count = 0
    while f"fraction_{count + 1}" in history:
        count += 1
    if "time" not in history or not count:
        raise InputError("needs the columns time, fraction_1, fraction_2, ...", key="history")
    names = variant_names(variants, count)
    ax = ax or new_axes()
    time = np.asarray(history["time"], float)
    divisor = 1.0
    if log_time and (time > 0).any():
        ax.set_xscale("log", nonpositive="mask")
    else:
        divisor, unit = prefixed(time.max(initial=0.0), unit)
    few = count <= len(LONG_PALETTE)
    colours = _LINE_COLOURS if few else variant_colours(count)
    present = present_variants(history, count)
    for variant in present:
        ax.plot(
            time / divisor,
            history[f"fraction_{variant + 1}"],
            color=colours[variant],
            linestyle=_DASHES[variant % len(_DASHES)] if few else "-",
            linewidth=2 if few else 1,
            marker="o" if len(time) == 1 else "",
            label=names[variant],
        )
    plain(ax.set_xlabel(axis_label("time", unit)))
    ax.set_ylabel("share of the box")
    if few and present:
        add_fractions_legend(ax, count)
    else:
        last = {variant: history[f"fraction_{variant + 1}"][-1] for variant in present}
        for variant in sorted(last, key=lambda variant: -last[variant])[:5]:
            ax.text(time[-1] / divisor, last[variant], f" {variant + 1}", va="center", fontsize=8)
    return ax


def plot_law(
    law: Any, ax: "Axes | None" = None, *, forces: Any = None, scales: "Scales | None" = None, label: str | None = None
) -> "Axes":
    """Draw a law's speed against the driving force, and return the axes.

    Args:
        law: A registered name, an object or a function. It is drawn with no disorder or anisotropy, at 298 K, and for
            a wall at the origin that moves along x.
        ax: Where to draw.
        forces: The dimensionless forces at which to draw it. By default they run from −2 to 2, or over the
            range in which the law is known.
        scales: If given, the axes are in SI units.
        label: Its name in the legend.

    Examples:
        >>> ax = plot_law("merz", label="Merz")
        >>> ax = plot_law("linear", ax, label="linear")
    """
    from ferrokin import Grid
    from ferrokin.interfaces import Medium
    from ferrokin.interfaces.abilities import KnownForces, Wraps, has
    from ferrokin.laws import bound_law, law_name
    from ferrokin.registry import resolve

    law = resolve("law", law) if isinstance(law, str) else law
    while has(law, Wraps):
        law = law.inner_law
    function, local = bound_law(law, Grid((1, 1, 1), 1.0), Medium(3, (), (), np.zeros((0, 0)), np.zeros((1, 0))))
    if local:
        function = functools.partial(local.at, np.zeros((3, 1)), np.eye(3)[:, :1])
    if forces is None:
        reach = 2.0
        if has(law, KnownForces) and law.known_forces and np.isfinite(law.known_forces[1]):
            reach = law.known_forces[1]
        forces = np.linspace(-1, 1, 801) * reach
    force = np.array(forces, float).ravel()
    with np.errstate(all="ignore"):
        speed = np.asarray(function(force.copy()), float)
    ax = ax or new_axes()
    units = ["", ""]
    if scales is not None:
        # No prefixes here, so that several laws on the same axes share their units.
        force, speed = force * scales.factor("force"), speed * scales.factor("speed")
        units = [scales.unit("force"), scales.unit("speed")]
    # A legend skips labels that start with an underscore, as the name of a private function does.
    ax.plot(force, speed, label=(law_name(law) if label is None else label).lstrip("_"))
    plain(ax.set_xlabel(axis_label("driving force", units[0])))
    plain(ax.set_ylabel(axis_label("wall speed", units[1])))
    if ax.get_legend_handles_labels()[0]:
        for text in ax.legend(frameon=False).get_texts():
            plain(text)
    return ax
