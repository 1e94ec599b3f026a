"""The tables in a run's report."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict

import numpy as np

from ferrokin.errors import InputError
from ferrokin_lab.analysis.numbers import Columns, quantity_text, readable_columns, rounded_imprint
from ferrokin_lab.analysis.series import ROUND_OFF, component_values
from ferrokin_lab.plots.legend import variant_names
from ferrokin_lab.plots.units import shown_name, shown_unit
from ferrokin_lab.report.page import PageTable
from ferrokin_lab.store import Run
from ferrokin_lab.store.history import CYCLES, HISTORY, column_name, quantities, rates
from ferrokin_lab.store.manifest import MANIFEST
from ferrokin_studies.analyses.hysteresis import summarise, units
from ferrokin_studies.analyses.pund import pund_charge

_SOLVER_ERROR = 1e-8
"""A component that stays below this share of its quantity's largest is zero."""
_OVER_TIME = ["start", "end", "least", "greatest"]


def spike_note(run: Run) -> str:
    """A remark on the current of a film that may have nuclei, or nothing. Any other run's current leaves them out."""
    keys = run._manifest.case
    # A run that was composed in Python does not say whether it has nuclei.
    may_nucleate = keys is None or any(key.casefold().startswith("nucleation.") for key in keys)
    if run._manifest.film and may_nucleate:
        return "Putting a nucleus in place makes a spike in the current, whose height depends on the time steps."
    return ""


def column_table(title: str, columns: Columns, note: str, source: str) -> PageTable:
    """A table of these columns, in readable units."""
    header, cells = zip(*readable_columns(columns), strict=True)
    return PageTable(title, list(header), [list(row) for row in zip(*cells, strict=True)], note, source)


def result_tables(run: Run) -> list[PageTable]:
    """The load's cycles and pulses, if it has any, and then the fractions and the means."""
    if not len(run.history["time"]):
        return []
    tables = [_cycles(run), _pulses(run), _fractions(run), _means(run)]
    return [table for table in tables if table and table.rows]


def _cycles(run: Run) -> PageTable | None:
    if not run.period:
        return None
    rows = [rounded_imprint(asdict(cycle)) for cycle in summarise(run)]
    columns = {}
    for name, unit in units(run).items():
        columns[shown_name(name)] = ([row[name] for row in rows], unit)
    source = "the spontaneous polarisation P, not of the displacement D that is drawn"
    if run._manifest.film:
        source = "the electrode's charge"
    note = (
        f"The coercive field, imprint and remanence are those of {source}. "
        "The loss is the work done on a unit volume. The gap is the largest change of a variant's fraction over the "
        "cycle: a closed loop has 0. A dash stands for what the loop does not have."
    )
    return column_table("Cycles of the load", columns, note, CYCLES)


def _pulses(run: Run) -> PageTable | None:
    try:
        charge = pund_charge(run)
    except InputError:
        # Its load has no such pulses.
        return None
    values = {"P": charge.p, "U": charge.u, "P − U": charge.positive}
    values |= {"N": charge.n, "D": charge.d, "N − D": charge.negative}
    columns = {name: ([value], run.unit("electric_displacement")) for name, value in values.items()}
    note = "P − U and N − D are all that switched only if U and D are small."
    return column_table("Charge of each PUND pulse", columns, note, "")


def _over_time(column: np.ndarray) -> list[float]:
    values = np.array([column[0], column[-1], column.min(), column.max()])
    values[np.abs(values) < ROUND_OFF * np.abs(values).max()] = 0
    return values.tolist()


def _span(run: Run) -> str:
    first, last = (quantity_text(float(time), run.unit("time")) for time in run.history["time"][[0, -1]])
    return f"From t = {first} to t = {last}."


def _fractions(run: Run) -> PageTable:
    rows: list[list[str | float]] = []
    for number, name in enumerate(variant_names(run.variants, len(run.variants)), 1):
        values = _over_time(run.history[f"fraction_{number}"])
        if any(values):
            rows.append([name, *values])
    return PageTable(
        "Share of the box",
        ["variant", *_OVER_TIME],
        rows,
        f"{_span(run)} Variants that never appear are left out.",
        HISTORY,
    )


def _means(run: Run) -> PageTable:
    """All components of a quantity share a unit."""
    rows: list[list[str | float]] = []
    for quantity, components in [*quantities(run._manifest), *rates(run._manifest)]:
        values = {
            column_name(quantity, component): _over_time(component_values(run, quantity, component))
            for component in components
        }
        largest = float(np.abs(list(values.values())).max())
        divisor, unit = shown_unit(quantity, largest, run.unit(quantity), run.scales is not None)
        zero = _SOLVER_ERROR * largest
        if quantity not in run._manifest.rates:
            zero = max(zero, ROUND_OFF * run._units.factor(quantity))
        for name, row in values.items():
            if not np.abs(row).max() <= zero:
                rows.append([shown_name(name), *(value / divisor for value in row), unit])
    header = ["", *_OVER_TIME, "unit"]
    if run.scales is None:
        header.pop()
        rows = [row[:-1] for row in rows]
    notes = ["Those that stay zero are left out."]
    if "strain_xy" in run.history:
        notes.append("A shear strain is the tensor component, which is half the engineering shear.")
    notes.append(spike_note(run))
    return PageTable("Means over the box", header, rows, " ".join(notes).strip(), HISTORY)


def plugin_table(plugins: Iterable[Mapping[str, str]]) -> PageTable:
    """Each plugin once."""
    header = ["kind", "name", "package", "version"]
    rows = dict.fromkeys(tuple(str(plugin[key]) for key in header) for plugin in plugins)
    return PageTable("Plugins", header, [list(row) for row in rows])


def version_tables(run: Run) -> list[PageTable]:
    """With what the run was started, and each time resumed, and the plugins that it used."""
    starts = run._manifest.starts
    columns: Columns = {
        "date (UTC)": ([start["date"].replace("T", " ").removesuffix("+00:00") for start in starts], ""),
        "from t": ([start["time"] * run._units.factor("time") for start in starts], run.unit("time")),
        "ferrokin": ([start["ferrokin"] for start in starts], ""),
        "backend": ([start["backend"] for start in starts], ""),
        "threads": ([start["threads"] or np.nan for start in starts], ""),
        "processes": ([start["processes"] for start in starts], ""),
    }
    return [column_table("Started", columns, "", MANIFEST), plugin_table(run.plugins)]
