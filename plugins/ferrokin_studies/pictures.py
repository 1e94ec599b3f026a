"""The picture that a sweep or a convergence study leaves in its folder, and the layout that a fit's share."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ferrokin import Run
from ferrokin.plotting import CURVE_COLOURS
from ferrokin.reports import Picture, laboratory_unit
from ferrokin_studies.labels import axis_label, distinct_texts, in_words
from ferrokin_studies.members import switched_share

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CYCLE_FIGURES = ("coercive_field", "remanent_polarization", "loss")
_OTHER_CYCLE_FIGURES = ("imprint", "gap", "coercive_voltage")
"""These get no panel, but for an imprint that is notable."""
_NOTABLE_IMPRINT = 0.01
"""As a share of the coercive field. A loop that is not shifted has less."""
_MOST_PANELS = 6
"""For the fractions, and again for the results of processes and of outside analyses."""
SWEEP_PICTURE = "sweep.png"
_MOST_LABELS = 14
LABEL_DIGITS = 4
_SEED_TICKS = 4
"""A seed may be as long as a date, and more of those would run into each other."""
LOG_SPAN = 30
"""An axis is logarithmic if its values span more than this factor."""


def _layout(count: int) -> tuple[int, int]:
    """How many panels lie down a picture, and how many across."""
    across = min(count, 3)
    return math.ceil(count / across), across


def picture_size(count: int) -> tuple[int, int]:
    down, across = _layout(count)
    return 300 + 400 * across, 60 + 360 * down


def panels(figure: "Figure", count: int) -> list["Axes"]:
    return [figure.add_subplot(*_layout(count), number + 1) for number in range(count)]


def label_axes(ax: "Axes", x: str, y: str, units: Mapping[str, str], is_number: bool = True) -> None:
    if ax.get_xscale() == "linear" and is_number:
        # Long numbers would run into each other.
        ax.ticklabel_format(axis="x", scilimits=(-2, 4))
    # A user's `$` or `_` is no formula.
    ax.set_xlabel(axis_label(x, units.get(x, "")), parse_math=False, usetex=False)
    ax.set_ylabel(axis_label(in_words(y), units.get(y, "")), parse_math=False, usetex=False)


def line_colours(count: int) -> list[str]:
    """A colour for each of so many lines. Many get them in order, from dark to light."""
    from matplotlib import colormaps, colors

    if count <= len(CURVE_COLOURS):
        return list(CURVE_COLOURS[:count])
    return [colors.to_hex(colour) for colour in colormaps["viridis"](np.linspace(0, 0.9, count))]


def add_legend(figure: "Figure") -> None:
    """For the labelled lines of the first panel that have a point in some panel, unless they are too many."""
    drawn = {line.get_label() for ax in figure.axes for line in ax.lines if np.isfinite(line.get_ydata()).any()}
    handles = [line for line in figure.axes[0].get_legend_handles_labels()[0] if line.get_label() in drawn]
    labels = [str(line.get_label()) for line in handles]
    if len(figure.axes[0].get_legend_handles_labels()[0]) > 1 and 0 < len(labels) <= _MOST_LABELS:
        for text in figure.legend(handles, labels, loc="outside right upper", frameon=False).get_texts():
            text.set(parse_math=False, usetex=False)


def _readable(values: np.ndarray, unit: str) -> tuple[np.ndarray, str]:
    """Values in the SI unit `unit`, as a laboratory would read them, and their unit then."""
    divisor, unit = laboratory_unit(values.tolist(), unit)
    return values / divisor, unit


def _key_labels(key: str, values: Sequence[float | str], unit: str) -> list[str]:
    """Such as `key = 2 kV/cm`, for each value. Unequal values get unequal labels."""
    if unit:
        numbers, unit = _readable(np.array(values, float), unit)
        values = numbers.tolist()
    return [f"{key} = {text} {unit}".rstrip() for text in distinct_texts(values, LABEL_DIGITS)]


def _is_seed(key: str) -> bool:
    return key.rpartition(".")[2].casefold() == "seed"


def _key_across(columns: Mapping[str, Sequence[float | str]], keys: Sequence[str]) -> str:
    """The key with the most values. A seed measures nothing, so it gives way to any other number that varies."""
    counts = {key: len(set(columns[key])) for key in keys}
    most = max(keys, key=counts.__getitem__)
    measures = [key for key in keys if counts[key] > 1 and not _is_seed(key) and not isinstance(columns[key][0], str)]
    if _is_seed(most) and measures:
        return max(measures, key=counts.__getitem__)
    return most


def _lines(
    columns: Mapping[str, Sequence[float | str]], keys: Sequence[str], across: str, units: Mapping[str, str]
) -> list[tuple[str, list[int]]]:
    """The label and the rows of each line. Its rows have exactly the same values of all keys but `across`."""
    others = [key for key in keys if key != across]
    labels = [_key_labels(key, columns[key], units.get(key, "")) for key in others]
    rows_of: dict[tuple[float | str, ...], list[int]] = {}
    for row in range(len(columns[across])):
        rows_of.setdefault(tuple(columns[key][row] for key in others), []).append(row)
    return [("\n".join(texts[rows[0]] for texts in labels), rows) for rows in rows_of.values()]


def sweep_picture(
    columns: Mapping[str, Sequence[float | str]], keys: Sequence[str], units: Mapping[str, str]
) -> Picture | None:
    """The figures that vary against one key, with a line for each choice of the other keys. None if there are none."""
    figures = {name: np.array(values, float) for name, values in columns.items() if name not in keys}
    known = [name for name, values in figures.items() if np.isfinite(values).any()]
    fractions = [name for name in known if name.startswith("fraction_")]
    others = [name for name in known if name not in (*fractions, *_CYCLE_FIGURES, *_OTHER_CYCLE_FIGURES)]
    names = [name for name in _CYCLE_FIGURES if name in known]
    if "imprint" in known and np.any(np.abs(figures["imprint"]) > _NOTABLE_IMPRINT * figures.get("coercive_field", 0)):
        names.insert(0, "imprint")
    if not names:
        names = [name for name in fractions if np.nanmax(figures[name]) > 0][:_MOST_PANELS]
    # Most components of a vector are often zero throughout.
    others = [name for name in others if np.nan_to_num(figures[name]).any()] or others
    names += others[:_MOST_PANELS]
    if not names:
        return None
    draw = partial(_draw_sweep, columns, keys, units, names)
    return Picture(SWEEP_PICTURE, "The results against one of the keys that vary", draw, picture_size(len(names)))


def _draw_sweep(
    columns: Mapping[str, Sequence[float | str]],
    keys: Sequence[str],
    units: Mapping[str, str],
    names: Sequence[str],
    figure: "Figure",
) -> None:
    figures = {name: np.array(columns[name], float) for name in names}
    across = _key_across(columns, keys)
    lines = _lines(columns, keys, across, units)
    x = np.array(columns[across])
    is_text = x.dtype.kind == "U"
    is_measure = not is_text and not _is_seed(across)
    shown = {}
    if not is_text:
        x, shown[across] = _readable(x, units.get(across, ""))
    for name in names:
        figures[name], shown[name] = _readable(figures[name], units.get(name, ""))
    axes = panels(figure, len(names))
    for ax, name in zip(axes, names, strict=True):
        ax.set_prop_cycle(color=line_colours(len(lines)))
        for label, rows in lines:
            if is_text:
                ax.plot(figures[name][rows], "o", label=label)
                ax.set_xticks(range(len(rows)), x[rows], parse_math=False, rotation=20)
            elif is_measure:
                ordered = sorted(rows, key=x.item)
                ax.plot(x[ordered], figures[name][ordered], "o-", label=label)
            else:
                ax.plot(x[rows], figures[name][rows], "o", label=label)
                ax.locator_params(axis="x", integer=True, nbins=_SEED_TICKS)
                ax.ticklabel_format(axis="x", style="plain", useOffset=False)
        if is_measure and x.min() > 0 and x.max() > LOG_SPAN * x.min():
            ax.set_xscale("log")
        label_axes(ax, across, name, shown, is_number=is_measure)
    # A panel would otherwise end at its last value, and hide that the other cases have none.
    ends = [end for ax in axes for end in ax.get_xlim()]
    for ax in axes:
        ax.set_xlim(min(ends), max(ends))
    add_legend(figure)


def convergence_picture(runs: Mapping[str, Run]) -> Picture:
    """The switched share of each run over time, by its description, and its difference from that of the first."""
    caption = "The share of the box that has switched in each run"
    return Picture("converge.png", caption, partial(_draw_convergence, runs), picture_size(2))


def _draw_convergence(runs: Mapping[str, Run], figure: "Figure") -> None:
    whole, difference = panels(figure, 2)
    base = next(iter(runs.values()))
    second, unit = laboratory_unit([base.history["time"][-1]], base.unit("time"))
    for ax in (whole, difference):
        ax.set_prop_cycle(color=line_colours(len(runs)))
    for description, run in runs.items():
        times = run.history["time"]
        switched = switched_share(run)
        whole.plot(times / second, switched, label=description)
        difference.plot(times / second, switched - np.interp(times, base.history["time"], switched_share(base)))
    label_axes(whole, "time", "switched share", {"time": unit})
    label_axes(difference, "time", "difference from the case", {"time": unit})
    add_legend(figure)
