"""The picture that each study leaves in its folder."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ferrokin_plots.canvas import axis_label, bare_figure, pixels, plain, write_png
from ferrokin_plots.units import readable, shown_name
from ferrokin_runs.report.numbers import readable_unit
from ferrokin_runs.store import Run
from ferrokin_studies.members import switched_share

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CYCLE_FIGURES = ("coercive_field", "remanent_polarization", "loss")
_MOST_PANELS = 6
_MOST_LABELS = 14
_LOG_SPAN = 30
"""An axis is logarithmic if its values span more than this factor."""
FIT_TITLES = {"fitted": "this fit", "KAI": "Kolmogorov–Avrami–Ishibashi", "NLS": "nucleation-limited switching"}


def _panels(count: int) -> tuple["Figure", list["Axes"]]:
    across = min(count, 3)
    down = math.ceil(count / across)
    figure = bare_figure(300 + 400 * across, 60 + 360 * down)
    figure.set_layout_engine("constrained")
    return figure, [figure.add_subplot(down, across, number + 1) for number in range(count)]


def _label(ax: "Axes", x: str, y: str, units: Mapping[str, str], is_number: bool = True) -> None:
    if ax.get_xscale() == "linear" and is_number:
        # Long numbers would run into each other.
        ax.ticklabel_format(axis="x", scilimits=(-2, 4))
    plain(ax.set_xlabel(axis_label(x, units.get(x, ""))))
    plain(ax.set_ylabel(axis_label(shown_name(y), units.get(y, ""))))


def _save(figure: "Figure", path: Path) -> None:
    """With a legend for the labelled lines of the first panel, unless they are too many."""
    handles, labels = figure.axes[0].get_legend_handles_labels()
    if 1 < len(labels) <= _MOST_LABELS:
        for text in figure.legend(handles, labels, loc="outside right upper", frameon=False).get_texts():
            plain(text)
    figure.canvas.draw()
    write_png(pixels(figure), path)


def _readable(values: np.ndarray, unit: str) -> tuple[np.ndarray, str]:
    """Values in the SI unit `unit`, as a laboratory would read them, and their unit then."""
    divisor, unit = readable_unit(values.tolist(), unit)
    return values / divisor, unit


def _short(value: float | str, unit: str) -> str:
    if isinstance(value, str):
        return value
    divisor, unit = readable(abs(value), unit)
    return f"{value / divisor:.4g} {unit}".strip()


def draw_sweep(
    columns: Mapping[str, Sequence[float | str]], keys: Sequence[str], units: Mapping[str, str], path: Path
) -> None:
    """The figures that vary against the key with the most values, with a line for each choice of the other keys."""
    figures = {name: np.array(values, float) for name, values in columns.items() if name not in keys}
    names = [name for name in _CYCLE_FIGURES if name in figures and np.isfinite(figures[name]).any()]
    fractions = [name for name in figures if name.startswith("fraction_") and np.nanmax(figures[name]) > 0]
    names = names or fractions[:_MOST_PANELS]
    if not names:
        # That of an earlier sweep would show other values.
        path.unlink(missing_ok=True)
        return
    across = max(keys, key=lambda key: len(set(columns[key])))
    lines: dict[str, list[int]] = {}
    for row in range(len(columns[across])):
        others = [f"{key} = {_short(columns[key][row], units.get(key, ''))}" for key in keys if key != across]
        lines.setdefault("\n".join(others), []).append(row)
    x = np.array(columns[across])
    is_text = x.dtype.kind == "U"
    shown = {}
    if not is_text:
        x, shown[across] = _readable(x, units.get(across, ""))
    for name in names:
        figures[name], shown[name] = _readable(figures[name], units.get(name, ""))
    figure, axes = _panels(len(names))
    for ax, name in zip(axes, names, strict=True):
        for label, rows in lines.items():
            if is_text:
                ax.plot(figures[name][rows], "o", label=label)
                ax.set_xticks(range(len(rows)), x[rows], parse_math=False, rotation=20)
            else:
                ordered = sorted(rows, key=x.item)
                ax.plot(x[ordered], figures[name][ordered], "o-", label=label)
        if not is_text and x.min() > 0 and x.max() > _LOG_SPAN * x.min():
            ax.set_xscale("log")
        _label(ax, across, name, shown, is_number=not is_text)
    # A panel would otherwise end at its last value, and hide that the other cases have none.
    ends = [end for ax in axes for end in ax.get_xlim()]
    for ax in axes:
        ax.set_xlim(min(ends), max(ends))
    _save(figure, path)


def draw_convergence(runs: Mapping[str, Run], path: Path) -> None:
    """The switched share of each run over time, by its description, and its difference from that of the first."""
    figure, (whole, difference) = _panels(2)
    base = next(iter(runs.values()))
    second, unit = readable(base.history["time"][-1], base.unit("time"))
    for description, run in runs.items():
        times = run.history["time"]
        switched = switched_share(run)
        whole.plot(times / second, switched, label=description)
        difference.plot(times / second, switched - np.interp(times, base.history["time"], switched_share(base)))
    _label(whole, "time", "switched share", {"time": unit})
    _label(difference, "time", "difference from the case", {"time": unit})
    _save(figure, path)


def draw_fit(columns: Mapping[str, Sequence[float]], units: Mapping[str, str], pulses: bool, path: Path) -> None:
    """The data as points and a fit as lines, for each of the three fits. `columns` are those of `fit.csv`."""
    figure, axes = _panels(len(FIT_TITLES))
    _, load_name, response_name = list(columns)[:3]
    shown = {}
    times, shown["time"] = _readable(np.array(columns["time"]), units.get("time", ""))
    loads, shown[load_name] = _readable(np.array(columns[load_name]), units[load_name])
    divisor, shown[response_name] = readable_unit(columns[response_name], units[response_name])
    measured = np.array(columns[response_name]) / divisor
    order = np.argsort(times)
    for ax, (name, title) in zip(axes, FIT_TITLES.items(), strict=True):
        fitted = np.array(columns[name]) / divisor
        if pulses:
            _draw_pulses(ax, times[order], loads[order], measured[order], fitted[order], shown[load_name])
            _label(ax, "time", response_name, shown)
        else:
            ax.plot(loads, measured, ".", color="0.5")
            ax.plot(loads[order], fitted[order])
            _label(ax, load_name, response_name, shown)
        rms = float(np.sqrt(np.mean((fitted - measured) ** 2)))
        ax.set_title(f"{title}\nrms {rms:.4g} {shown[response_name]}".rstrip())
    _save(figure, path)


def _draw_pulses(
    ax: "Axes", times: np.ndarray, loads: np.ndarray, measured: np.ndarray, fitted: np.ndarray, unit: str
) -> None:
    from matplotlib import colormaps

    levels = np.unique(loads)
    for level, colour in zip(levels, colormaps["viridis"](np.linspace(0, 0.75, len(levels))), strict=True):
        rows = loads == level
        ax.plot(times[rows], measured[rows], ".", color=colour)
        ax.plot(times[rows], fitted[rows], color=colour, label=f"{level:.4g} {unit}".strip())
    if times[-1] > _LOG_SPAN * times[times > 0][0]:
        ax.set_xscale("log")
