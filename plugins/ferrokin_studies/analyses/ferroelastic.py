"""The curve of stress against strain, in a run that loads a sample mechanically."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ferrokin import Run
from ferrokin.reports import Analysis, Picture, Series, Table
from ferrokin_studies.analyses.hysteresis import Roles, along, columns, load_columns, swing_axis
from ferrokin_studies.analyses.panels import SIZE, figures_text, two_panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROUND_OFF = 1e-9
"""Loads within this share of their range are equal."""
_TURN = 0.05
"""The load has turned once it has fallen from its crest by this share of its range. Less may be noise."""
_JUMP = 0.2
"""A load that changes by this share of its crest between two rows has jumped, and traces no curve."""
_SAMPLES, _SMOOTHING = 400, 4
"""The slope is found at this many stresses, and smoothed by a Gaussian whose standard deviation is so many of them."""
_LEAST_SOFTENING = 1.05
"""The greatest compliance must be this many times that at both ends of the curve, to mark a coercive stress."""
_NEAR_AXIS = 0.98
"""A polarisation with this cosine to an axis of the box is measured along that axis."""
_NOTE = (
    "These belong to the first loading and unloading, and the strain and the polarisation count from its start. The "
    "coercive stress is that at which the loading curve is softest. Remanent values are those where the stress has "
    "come back to its starting value. A dash stands for what the curve does not have."
)


@dataclass(frozen=True)
class _Test:
    """A stretch of a run over which the stress or the strain is driven, and any other field is constant.

    Attributes:
        stress: The name of the tensor field.
        strain: That of its conjugate.
        component: The one that is driven furthest.
        rows: The stretch.
        crest: The row within it at which the first loading ends.
        trough: The row within it at which the unloading after that ends.
    """

    stress: str
    strain: str
    component: str
    rows: slice
    crest: int
    trough: int

    @classmethod
    def of(cls, run: Run) -> "_Test | None":
        roles = Roles.of(run)
        if run.film or not roles.tensor:
            return None
        given, _ = load_columns(run)
        strain = roles.conjugates[roles.tensor]
        driven = columns(given, roles.tensor)
        if any(map(np.ptp, columns(given, strain).values())):
            driven = columns(given, strain)
        if not any(map(np.ptp, driven.values())):
            return None
        component = max(driven, key=lambda name: np.ptp(driven[name]))
        load = (driven[component] - driven[component][0]) / np.ptp(driven[component])
        first = int(np.argmax(np.abs(load) > _ROUND_OFF)) - 1
        others = [
            given[title] for name in run.conjugates if name != roles.tensor for title in _titles(run, name, given)
        ]
        changed = [np.abs(other[first:] - other[first]) > _ROUND_OFF * np.ptp(other) for other in others]
        rows = slice(first, first + _first(np.any([np.zeros(len(load) - first), *changed], axis=0)))
        load = load[rows]
        if not np.abs(load).max() > _TURN:
            return None
        load = load * np.sign(load[np.argmax(np.abs(load) > _TURN)])
        turn = _first(np.maximum.accumulate(load) - load > _TURN)
        crest = int(np.argmax(load[:turn] >= load[:turn].max() - _ROUND_OFF))
        if np.diff(load[: crest + 1]).max() > _JUMP * load[crest]:
            return None
        trough = crest + _first(load[crest:] - np.minimum.accumulate(load[crest:]) > _TURN)
        return cls(roles.tensor, strain, component, rows, crest, trough)


class Ferroelastic(Analysis):
    """The stress against the strain, with the coercive stress, and the strain and depolarisation that remain."""

    def tables(self, run: Run) -> Iterator[Table]:
        if results := self.results(run):
            table = Table(
                {name: [value] for name, (value, _) in results.items()},
                {name: unit for name, (_, unit) in results.items()},
            )
            yield replace(table, title="Mechanical loading", note=_NOTE, file="ferroelastic.csv")

    def pictures(self, run: Run) -> Iterator[Picture]:
        if test := _Test.of(run):
            caption = "The stress against the response to it"
            size = SIZE if Roles.of(run).field else (560, 440)
            yield Picture("ferroelastic.png", caption, lambda figure: _draw(run, test, figure), size)

    def results(self, run: Run) -> dict[str, tuple[float, str]]:
        test = _Test.of(run)
        if test is None:
            return {}
        stress, strain = (columns(run.history, name)[test.component][test.rows] for name in (test.stress, test.strain))
        stress, strain = stress[: test.trough], strain[: test.trough] - strain[0]
        loading = slice(test.crest + 1)
        back = _return(stress, test.crest)
        excursion = slice(len(stress) if math.isnan(back) else math.ceil(back))
        found = {
            f"coercive_{test.stress}": (_softest(stress[loading], strain[loading]), run.unit(test.stress)),
            f"peak_{test.stress}": (stress[0] + _furthest(stress[excursion] - stress[0]), run.unit(test.stress)),
            f"loaded_{test.strain}": (_furthest(strain[excursion]), run.unit(test.strain)),
            f"unloaded_{test.strain}": (_at(strain, back), run.unit(test.strain)),
        }
        if order := Roles.of(run).order:
            polarization = along(run.history, order, _polar_axis(run, test))[test.rows]
            found["depolarization"] = (polarization[0] - _at(polarization, back), run.unit(order))
        return found

    def summary(self, run: Run) -> Iterator[str]:
        if results := self.results(run):
            yield f"In the first loading: {figures_text(run, results)}"

    def movie_curve(self, run: Run) -> tuple[Series, Series] | None:
        test = _Test.of(run)
        if test is None:
            return None
        return _change(run, test), Series.of(run, test.stress, test.component)


def _titles(run: Run, field: str, given: dict[str, np.ndarray]) -> list[str]:
    return [title for title in run.quantities[field].columns if title in given]


def _first(flags: np.ndarray) -> int:
    """The place of the first that is set, or their number."""
    return int(np.argmax(np.append(flags, True)))


def _furthest(values: np.ndarray) -> float:
    return float(values[np.abs(values).argmax()])


def _return(stress: np.ndarray, crest: int) -> float:
    """The row, with a fraction, at which the stress is back at its first value after the crest. NaN if it never is."""
    if stress[crest] == stress[0]:
        return math.nan
    left = (stress[crest:] - stress[0]) / (stress[crest] - stress[0])
    row = _first(left <= _ROUND_OFF)
    if row == len(left):
        return math.nan
    return crest + row - max(float(-left[row] / (left[row - 1] - left[row])), 0.0)


def _at(values: np.ndarray, row: float) -> float:
    return float(np.interp(row, np.arange(len(values)), values))


def _softest(stress: np.ndarray, strain: np.ndarray) -> float:
    """The stress at the inflection of a loading curve. NaN if it is softest at either end."""
    if stress[-1] == stress[0]:
        return math.nan
    # Under a driven strain the stress may fall for a while, and that strain belongs to the highest stress so far.
    reached = np.maximum.accumulate((stress - stress[0]) / (stress[-1] - stress[0]))
    edges = np.linspace(0, reached[-1], _SAMPLES + 1)
    slopes = np.abs(np.diff(np.interp(edges, reached, strain)))
    bell = np.exp(-0.5 * (np.arange(-4 * _SMOOTHING, 4 * _SMOOTHING + 1) / _SMOOTHING) ** 2)
    slopes = np.convolve(slopes, bell, "same") / np.convolve(np.ones(_SAMPLES), bell, "same")
    top = int(slopes.argmax())
    if not slopes[top] > _LEAST_SOFTENING * max(slopes[0], slopes[-1]):
        return math.nan
    before, peak, after = slopes[top - 1 : top + 2]
    place = top + 0.5 + 0.5 * (before - after) / (before - 2 * peak + after)
    return float(stress[0] + place * edges[1] * (stress[-1] - stress[0]))


def _polar_axis(run: Run, test: _Test) -> np.ndarray:
    """The direction of the mean polarisation at the start. If that is small, the line on which it changes most."""
    order = Roles.of(run).order
    parts = {name: values[test.rows] for name, values in columns(run.history, order).items()}
    vectors = np.array(list(parts.values()))
    size = np.linalg.norm(vectors, axis=0)
    if size[0] > max(0.5 * size.max(), 0.0):
        direction = vectors[:, 0] / size[0]
        # A ceramic of few grains is polarised a little off its poling axis.
        return np.round(direction) if np.abs(direction).max() > _NEAR_AXIS else direction
    axis = swing_axis({f"order_{name}": values for name, values in parts.items()}, "order")
    return np.eye(len(parts))[-1] if axis is None else axis


def _change(run: Run, test: _Test) -> Series:
    """The strain from the start of the stretch."""
    strain = Series.of(run, test.strain, test.component, from_start=True)
    return Series(strain.values - strain.values[test.rows.start], strain.label)


def _draw(run: Run, test: _Test, figure: "Figure") -> None:
    roles = Roles.of(run)
    responses = [_change(run, test)]
    if roles.field:
        axis = _polar_axis(run, test) if roles.order else None
        responses.append(Series.of(run, roles.conjugates[roles.field], along=axis))
    stress = Series.of(run, test.stress, test.component)
    for ax, response in zip(two_panels(figure) if roles.field else [figure.add_subplot()], responses, strict=True):
        Series(stress.values[test.rows], stress.label).plot(Series(response.values[test.rows], response.label), ax)
