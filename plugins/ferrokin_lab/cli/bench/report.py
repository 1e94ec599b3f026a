"""Show the timings as a table, a JSON file or a plot."""

import json
from pathlib import Path
from typing import Any

from ferrokin.errors import Fault, InputError
from ferrokin_lab.cli.bench.plan import label
from ferrokin_lab.cli.bench.worker import CASE_STEPS
from ferrokin_lab.cli.console import say

PARTS = {
    "fft": "FFT",
    "solve": "field solve",
    "step": "wall step",
    "case": "whole case",
    "thin_step": "thin-wall step",
    "film_solve": "film solve",
}


def check_targets(json_path: Path | None, plot_path: Path | None) -> None:
    """Refuse output files that exist or cannot be made."""
    faults = []
    for option, path in (("--json", json_path), ("--plot", plot_path)):
        if path and path.exists():
            faults.append(Fault(option, f"{path} exists. Name a new file."))
        elif path and not path.parent.is_dir():
            faults.append(Fault(option, f"there is no folder {path.parent}."))
    if json_path and json_path == plot_path:
        faults.append(Fault("--plot", "it names the same file as --json."))
    if faults:
        raise InputError(*faults)


def _milliseconds(timing: dict[str, float] | None) -> str:
    if timing is None:
        return "-"
    median = 1e3 * timing["median"]
    spread = (timing["most"] - timing["least"]) / (2 * timing["median"])
    return f"{median:.{0 if median >= 100 else 1 if median >= 10 else 2}f} ±{spread:.0%}"


def _print_columns(lines: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for first, *rest in lines:
        say("  ".join([first.ljust(widths[0]), *(c.rjust(w) for c, w in zip(rest, widths[1:], strict=True))]))


def _scaling(rows: list[dict[str, Any]]) -> list[list[str]]:
    """Each distributed row against the fastest single process with as many threads on that grid."""
    lines = []
    for row in (row for row in rows if row["ranks"] > 1):
        alone = [r for r in rows if (r["ranks"], r["shape"], r["threads"]) == (1, row["shape"], row["threads"])]
        gain = f"{min(r['case']['median'] for r in alone) / row['case']['median']:.2f}" if alone else "-"
        sent, memory = f"{row['bytes_sent'] / 1e6:.0f}", f"{row['memory'] / 1e6:.0f}"
        lines.append([label(row), gain, memory, f"{row['communication']:.0%}", sent])
    return lines


def print_table(results: dict[str, Any]) -> None:
    rows = results["rows"]
    if rows:
        header = ["", *PARTS.values(), "compile, s" if results["cold"] else "start, s", "peak MB", "error φ", "fields"]
        lines = [
            [
                label(row),
                *(_milliseconds(row[part]) for part in PARTS),
                f"{row['compile']:.1f}",
                f"{row['memory'] / 1e6:.0f}",
                *(f"{row['error'][key]:.0e}" for key in ("phi", "fields")),
            ]
            for row in rows
        ]
        _print_columns([header, *lines])
        say(
            "\nTimes are medians in ms, ± half the range. FFT: all fields, one way. Field solve: from a cold start.\n"
            f"Whole case: set-up and {CASE_STEPS} steps of the laminate. Errors: the largest, against numpy, on a small"
            f" grid.\nOne 512² FFT pair takes {1e3 * results['fft_pair']:.2f} ms here."
            + ("" if results["cold"] else " The start includes compiling only if no cache exists; see --cold.")
        )
    if scaling := _scaling(rows):
        say("")
        _print_columns([["", "times as fast as 1 rank", "MB a rank", "communicating", "MB sent a rank"], *scaling])
    for row in rows:
        for part, reason in row["refused"].items():
            say(f"Not timed: {PARTS[part]} of {label(row)}: {reason}")
    for verb, reasons in (("Not timed", results["skipped"]), ("Failed", results["failed"])):
        for name, reason in reasons.items():
            say(f"{verb}: {name}: {reason}")


def write_json(results: dict[str, Any], path: Path) -> None:
    with path.open("x", encoding="utf-8") as file:
        json.dump(results, file, indent=2)


def draw(results: dict[str, Any], path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator

    rows = results["rows"]
    figure = Figure(figsize=(16, 1.2 + 0.3 * len(rows)), layout="constrained")
    panels = figure.subplots(1, len(PARTS), sharey=True)
    for axes, (part, title) in zip(panels, PARTS.items(), strict=True):
        for place, row in enumerate(rows):
            if row[part] is None:
                continue
            least, median, most = (1e3 * row[part][key] for key in ("least", "median", "most"))
            axes.errorbar(median, place, xerr=[[median - least], [most - median]], fmt="o")
        if all(row[part] is None for row in rows):
            axes.set_visible(False)
            continue
        axes.set(title=title, xlabel="ms", xscale="log")
        low, high = axes.get_xlim()
        axes.set_xlim(low / 2, high * 2)
        axes.xaxis.set_major_locator(LogLocator(subs=(1.0, 3.0) if high < 300 * low else (1.0,)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params(axis="x", which="minor", labelbottom=False)
        axes.grid(color="0.9")
    panels[0].set_yticks(range(len(rows)), [label(row) for row in rows], parse_math=False)
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    with path.open("xb") as file:
        figure.savefig(file, format="png", dpi=120)
