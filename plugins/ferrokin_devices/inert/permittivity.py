"""What the material and the whole sample each contribute to the capacitance, where some of the sample is inert."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ferrokin import Run
from ferrokin.interfaces import Diagnostic
from ferrokin.plotting import CURVE_COLOURS
from ferrokin.reports import Analysis, Picture, Series, Table
from ferrokin_devices.inert.moduli import VACUUM_PERMITTIVITY

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DISPLACEMENT = "electric_displacement"
_FIELDS = {"sample": "electric_field", "material": "material_electric_field"}
_SAMPLES = 1000
"""Even times in a cycle, at which the history is read."""
_MOST_DISTORTION = 0.1
"""Of a field, the share that may follow neither D nor its rate. Beyond that the response has no one permittivity."""
_MOST_GAP = 0.03
"""Of its swing, how far D may drift in a cycle. The field follows a drift too, but with another slope."""


class LayerPermittivity(Analysis):
    """The relative permittivity of the whole sample and of its material alone, under a periodic electric load.

    Each is 1/(ε₀ a), where E = a D + b dD/dt + c is the best fit over the last cycle, with E the mean field there.
    So it is that of a capacitor with a resistor in series.
    The material's is negative if its domains overscreen the load.
    """

    def results(self, run: Run) -> dict[str, tuple[float, str]]:
        axis = _axis(run)
        if axis is None or run.scales is None:
            return {}
        if _gap(run, axis) > _MOST_GAP:
            return {f"{part}_permittivity": (math.nan, "") for part in _FIELDS}
        return {f"{part}_permittivity": (_permittivity(run, name, axis), "") for part, name in _FIELDS.items()}

    def warnings(self, run: Run) -> Iterator[Diagnostic]:
        axis = _axis(run)
        if axis is None or run.scales is None or not _gap(run, axis) > _MOST_GAP:
            return
        if any(math.isfinite(_permittivity(run, name, axis)) for name in _FIELDS.values()):
            text = (
                "no permittivity is given, because the domains have not settled: in the last cycle, D drifts by "
                f"{_gap(run, axis):.0%} of its swing. Run more cycles, or start from domains that have come to rest."
            )
            yield Diagnostic("unsettled-permittivity", text, "time")

    def tables(self, run: Run) -> Iterator[Table]:
        results = self.results(run)
        if any(math.isfinite(value) for value, _ in results.values()):
            yield Table(
                {name: [value] for name, (value, _) in results.items()},
                title="Relative permittivity",
                note="In the last cycle: of the whole sample, and of the cells that are not inert.",
                file="permittivity.csv",
            )

    def summary(self, run: Run) -> Iterator[str]:
        for table in self.tables(run):
            yield table.to_text()

    def pictures(self, run: Run) -> Iterator[Picture]:
        axis = _axis(run)
        if axis is not None:
            caption = "The displacement in the last cycle, against the mean field in the sample and in its material"
            yield Picture("permittivity.png", caption, lambda figure: _draw(run, axis, figure), (1000, 420))


def _axis(run: Run) -> str | None:
    """The one along which the mean field swings. None unless there are inert regions, and a whole cycle of that."""
    if _FIELDS["material"] not in run.quantities or not run.period or (run.film and run.film["tip"]):
        return None
    if np.ptp(run.history["time"]) < run.period * (1 - 1e-9):
        return None
    swings = {axis: np.ptp(run.history[f"electric_field_{axis}"]) for axis in "xyz"[: run.grid.ndim]}
    moving = [axis for axis, swing in swings.items() if swing > 0]
    if len(moving) != 1:
        return None
    return moving[0]


def _last_cycle(run: Run, name: str, axis: str) -> np.ndarray:
    """One component of the history, at even times."""
    assert run.period
    times = run.history["time"]
    return np.interp(times[-1] - run.period * np.linspace(1, 0, _SAMPLES), times, run.history[f"{name}_{axis}"])


def _gap(run: Run, axis: str) -> float:
    charge = _last_cycle(run, _DISPLACEMENT, axis)
    return float(abs(charge[-1] - charge[0]) / np.ptp(charge))


def _permittivity(run: Run, name: str, axis: str) -> float:
    """NaN if the response is not linear."""
    field, charge = (_last_cycle(run, each, axis) for each in (name, _DISPLACEMENT))
    terms = np.transpose([charge, _SAMPLES * np.gradient(charge)])
    terms, field = terms - terms.mean(axis=0), field - field.mean()
    factors = np.linalg.lstsq(terms, field)[0]
    if not np.linalg.norm(field - terms @ factors) < _MOST_DISTORTION * np.linalg.norm(factors[0] * terms[:, 0]):
        return math.nan
    return float(1 / (VACUUM_PERMITTIVITY * factors[0]))


def _draw(run: Run, axis: str, figure: "Figure") -> None:
    assert run.period
    last = run.history["time"] >= run.history["time"][-1] - run.period

    def series(name: str) -> Series:
        whole = Series.of(run, name, axis)
        return Series(whole.values[last], whole.label)

    whole, own = figure.subplots(1, 2)
    series(_DISPLACEMENT).plot(series(_FIELDS["sample"]), whole)
    series(_DISPLACEMENT).plot(series(_FIELDS["material"]), own, color=CURVE_COLOURS[1])
