"""The tables in a run's report."""

from collections.abc import Iterable, Mapping

import numpy as np

from ferrokin_lab.analysis.numbers import quantity_text, readable_columns
from ferrokin_lab.analysis.series import ROUND_OFF, shown_values
from ferrokin_lab.analysis.table import Table
from ferrokin_lab.plots.legend import variant_names
from ferrokin_lab.plots.units import dimension_of, shown_name, shown_unit
from ferrokin_lab.report.page import PageTable
from ferrokin_lab.store import Run
from ferrokin_lab.store.history import HISTORY, column_name, quantities, rates
from ferrokin_lab.store.manifest import MANIFEST

_SOLVER_ERROR = 1e-8
"""A component that stays below this share of its quantity's largest is zero."""
_OVER_TIME = ["start", "end", "least", "greatest"]


def page_table(table: Table) -> PageTable:
    """A table as a page holds it: in a laboratory's units, and with words for a name such as `coercive_field`."""
    converted = readable_columns(
        {name: (list(cells), table.units.get(name, "")) for name, cells in table.columns.items()}
    )
    header = []
    for name, (title, _) in zip(table.columns, converted, strict=True):
        if name.isidentifier():
            title = shown_name(name) + title.removeprefix(name)
        header.append(title)
    rows = [list(row) for row in zip(*(cells for _, cells in converted), strict=True)]
    return PageTable(table.title, header, rows, table.note, table.file)


def result_tables(run: Run, analysed: Iterable[Table] = ()) -> list[PageTable]:
    """The tables of the analyses, and then the fractions and the means."""
    if not len(run.history["time"]):
        return []
    tables = [*map(page_table, analysed), _fractions(run), _means(run)]
    return [table for table in tables if table.rows]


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
            column_name(quantity, component): _over_time(shown_values(run, quantity, {component: 1.0}))
            for component in components
        }
        largest = float(np.abs(list(values.values())).max())
        divisor, unit = shown_unit(
            dimension_of(quantity, run.quantities.values()), largest, run.unit(quantity), run.scales is not None
        )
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
    return PageTable("Means over the box", header, rows, " ".join(notes), HISTORY)


def plugin_table(plugins: Iterable[Mapping[str, str]]) -> PageTable:
    """Each plugin once."""
    header = ["kind", "name", "package", "version"]
    rows = dict.fromkeys(tuple(str(plugin[key]) for key in header) for plugin in plugins)
    return PageTable("Plugins", header, [list(row) for row in rows])


def version_tables(run: Run) -> list[PageTable]:
    """With what the run was started, and each time resumed, and the plugins that it used."""
    starts = run._manifest.starts
    columns: dict[str, Iterable[str | float]] = {
        "date (UTC)": [start["date"].replace("T", " ").removesuffix("+00:00") for start in starts],
        "from t": [start["time"] * run._units.factor("time") for start in starts],
        "ferrokin": [start["ferrokin"] for start in starts],
        "backend": [start["backend"] for start in starts],
        "threads": [start["threads"] or np.nan for start in starts],
        "processes": [start["processes"] for start in starts],
    }
    started = Table(columns, {"from t": run.unit("time")}, "Started", file=MANIFEST)
    return [page_table(started), plugin_table(run.plugins)]
