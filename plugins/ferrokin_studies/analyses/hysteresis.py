"""The figures of each cycle of a stored run. They come from its history, and need no frame."""

import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields
from typing import TYPE_CHECKING

import numpy as np

from ferrokin_studies.values import si_factor

if TYPE_CHECKING:
    from ferrokin import Run

__all__ = ["Cycle", "summarise", "units"]

History = Mapping[str, np.ndarray]
"""The columns of `history.csv`, by name."""

_JUMP = 0.05
"""A change of the load between two rows by more than this share of its range is a jump, and is not interpolated."""
_LEAST_SWING = 0.05
"""A load that moves by less than this share of its range is idle, with noise."""
_CLOSURE = 0.1
"""In a whole cycle the load comes back to within this share of its range."""
_ROUND_OFF = 1e-9
"""Values within this share of their scale are equal."""
_PERIOD_SLACK = 1e-6
"""A run that stops this share of a period early still completes the cycle."""
_TOUCH = 0.01
"""P must pass zero by this share of its range to count as switched."""
_CONSTANT = 1e-10
"""P is constant, apart from round-off, if its dimensionless range is below this."""
_LEAST_CREST = 0.1
"""A crest of the field below this share of its range is an offset or noise, and leaves no remanence to measure."""
CONDUCTED = "conducted_charge"
"""The part of the displacement that a sample which conducts has carried."""


@dataclass(frozen=True)
class Cycle:
    """One whole cycle, in SI units if the run has them. A figure that the loop does not have is NaN.

    E and P are the mean field and the mean spontaneous polarisation, along the line on which the field swings.

    Attributes:
        cycle: Its number, from 1.
        start: The time at which it starts.
        coercive_field: Half the distance between the two fields at which P changes sign. If P does so only once,
            the size of that field.
        imprint: The middle of those two fields.
        remanent_polarization: Half the distance between the two values of P at which E reaches zero.
        loss: The work done on a unit volume, ∮ E·dD + σ:dε. It is all dissipated if the loop is closed.
        gap: The largest change in a variant's fraction from the cycle's start to its end. A closed loop has 0.
        displacement_coercive_field: As `coercive_field`, but where the electric displacement D changes sign. A tester
            measures this one. It is the lower, because D adds the dielectric's response to P.
    """

    cycle: int
    start: float
    coercive_field: float
    imprint: float
    remanent_polarization: float
    loss: float
    gap: float
    _: KW_ONLY
    displacement_coercive_field: float = math.nan


@dataclass(frozen=True)
class FilmCycle(Cycle):
    """A film's cycle, as a tester measures it: E is the voltage over the thickness, and P is the electrode's charge.

    Behind a circuit the voltage is the source's, but the loss is still the work done on the film alone.
    Under a tip the loss is NaN, because its work is not that of one voltage on the whole charge.

    Attributes:
        coercive_voltage: The coercive field times the thickness.
    """

    coercive_voltage: float


@dataclass(frozen=True)
class Roles:
    """Which of an energy model's quantities make its loops. A role that the model does not fill is None.

    Attributes:
        conjugates: The conjugate of each field.
        field: The first vector field, such as the electric field.
        order: The first vector that the variants carry, such as the polarisation.
        tensor: The first tensor field, such as the stress.
    """

    conjugates: dict[str, str]
    field: str | None
    order: str | None
    tensor: str | None

    @classmethod
    def of(cls, run: "Run") -> "Roles":
        axes = tuple("xyz"[: run.grid.ndim])
        fields = [run.quantities[name] for name in run.conjugates]
        # Unlike the quantity of a process, a property of the variants has a scale of its own name.
        properties = [
            quantity
            for name, quantity in run.quantities.items()
            if quantity.per_cell and quantity.dimension == name and name not in run.conjugates
        ]
        return cls(
            conjugates=run.conjugates,
            field=next((field.name for field in fields if field.components == axes), None),
            order=next((order.name for order in properties if order.components == axes), None),
            tensor=next((field.name for field in fields if "xy" in field.components), None),
        )


def summarise(run: "Run") -> list[Cycle]:
    """The figures of each whole cycle of a run. The list is empty if its load is not cyclic.

    Args:
        run: A stored run. The figures are in SI if its case has units.

    Examples:
        >>> import ferrokin
        >>> from ferrokin.loops import summarise
        >>> cycles = summarise(ferrokin.open_run("out"))
        >>> coercive_fields = [cycle.coercive_field for cycle in cycles]
    """
    cycles = cycle_rows(run)
    if not cycles:
        return []
    roles = Roles.of(run)
    if run.film:
        return [_film_cycle(run, roles, number, rows) for number, rows in enumerate(cycles, 1)]
    axis = swing_axis(run.history, roles.field)
    spontaneous = _spontaneous_parts(run, roles)
    return [_cycle(run, number, rows, axis, spontaneous) for number, rows in enumerate(cycles, 1)]


def units(run: "Run") -> dict[str, str]:
    """The unit of each figure of a `Cycle`. It is empty for a pure number."""
    roles = Roles.of(run)
    quantities = {
        "start": "time",
        "coercive_field": roles.field,
        "imprint": roles.field,
        "displacement_coercive_field": roles.field,
        "remanent_polarization": roles.order,
        "loss": "force",
    }
    found = {figure.name: "" for figure in fields(Cycle)}
    for figure, quantity in quantities.items():
        if quantity:
            found[figure] = run.unit(quantity)
    if run.film:
        # A film's coercive field is that of its charge already.
        del found["displacement_coercive_field"]
        found["coercive_voltage"] = run.unit("voltage")
    return found


def columns(history: History, name: str | None) -> dict[str, np.ndarray]:
    """The columns of a quantity, by component."""
    if name is not None and name in history:
        return {"": np.asarray(history[name])}
    found = {}
    for title in history:
        stem, _, component = title.rpartition("_")
        # A process may have a quantity whose name only starts so, such as `stress_drop`.
        if stem == name and re.fullmatch(r"\d+|[xyz]{1,2}", component):
            found[component] = np.asarray(history[title])
    return found


def swing_axis(history: History, name: str | None) -> np.ndarray | None:
    """The unit vector along which the components of a load vary most. None if they do not vary."""
    values = np.array(list(columns(history, name).values()))
    if not values.size or not np.ptp(values, axis=1).any():
        return None
    covariance = np.atleast_2d(np.cov(values / np.abs(values).max()))
    _, eigenvectors = np.linalg.eigh(covariance)
    axis: np.ndarray = eigenvectors[:, -1]
    # Make the largest component positive. Rounding keeps round-off from choosing between equal ones.
    largest = np.argmax(np.abs(axis).round(9))
    return axis * np.sign(axis[largest])


def along(history: History, name: str, axis: np.ndarray) -> np.ndarray:
    """A vector's component along an axis, or a tensor's normal component."""
    parts = columns(history, name)
    weights = []
    for component in parts:
        cosines = [axis["xyz".index(letter)] for letter in component]
        # A shear stands for two entries of its tensor.
        weights.append(math.prod(cosines) * len(set(component)))
    return np.asarray(weights) @ np.array(list(parts.values()))


def voltage_name(run: "Run") -> str:
    """The column of a film's voltage as a tester has it. Behind a circuit that is the source's."""
    if "source_voltage" in run.history:
        return "source_voltage"
    return "voltage"


def field_line(run: "Run") -> tuple[np.ndarray, np.ndarray] | None:
    """The unit vector along which the field swings, and the field there or a film's voltage. None if it is constant."""
    if run.film:
        voltage = run.history[voltage_name(run)]
        return (np.eye(3)[2], voltage) if np.ptp(voltage) else None
    name = Roles.of(run).field
    axis = swing_axis(run.history, name)
    if name is None or axis is None:
        return None
    return axis, along(run.history, name, axis)


def switched_charge(run: "Run", axis: np.ndarray) -> np.ndarray:
    """The spontaneous polarisation along the axis of `field_line`. For a film, the share that reaches its electrode."""
    order = Roles.of(run).order
    assert order is not None
    # A positive voltage favours −z.
    return along(run.history, order, axis) * (-run.film["screened"] if run.film else 1.0)


def at_zero_field(field: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    """A cycle's values where the field comes back to zero from its positive crest, and from its negative one.

    One is NaN if there is no such crest, or the field never reaches zero, or jumps across it.
    """
    found = []
    nil = _ROUND_OFF * np.ptp(field)
    for signed in (field, -field):
        # The cycle's end is also its start.
        order = np.roll(np.arange(len(field)), -int(signed.argmax()))
        reached = np.flatnonzero(signed[order] <= nil)
        value = math.nan
        if reached.size and signed.max() >= _LEAST_CREST * np.ptp(field):
            pair = order[[reached[0], reached[0] - 1]]
            if signed[pair[0]] >= -nil or np.ptp(signed[pair]) <= _JUMP * np.ptp(field):
                value = float(np.interp(0.0, signed[pair], values[pair]))
        found.append(value)
    return found[0], found[1]


def cycle_rows(run: "Run") -> list[np.ndarray]:
    """The row numbers of each whole cycle: a period in which the load moves, and comes back to where it was.

    A cycle's first and last number may have a fraction. `at_rows` gives a column's values there.
    """
    history = run.history
    period = run.period
    if not period:
        return []
    times = np.asarray(history["time"])
    loads = _scaled_loads(run)
    if not loads.size:
        return []
    # A table may idle at first, with or without noise. Cycles count from wherever most of them fit.
    origins = [times[0]]
    for level in (_ROUND_OFF, _LEAST_SWING):
        first_moved = np.argmax(np.abs(loads).max(axis=0) > level)
        origins.append(times[first_moved - 1])
    # A mixture starts unpoled. A quarter of a period beyond its whole cycles is there to pole it.
    spare = (times[-1] - times[0]) / period % 1
    if not run.draws_walls and 0.25 - _PERIOD_SLACK <= spare < 1 - _PERIOD_SLACK:
        origins.insert(0, times[0] + spare * period)
    candidates = [_cycles_from(origin, times, loads, period) for origin in origins]
    return max(candidates, key=len)


def load_columns(run: "Run") -> tuple[dict[str, np.ndarray], list[str]]:
    """The columns that the load sets, and the names of their quantities."""
    if run.film:
        return {"voltage": run.history[voltage_name(run)]}, ["voltage"]
    given = {}
    names = []
    for field, conjugate in run.conjugates.items():
        names += [field, conjugate]
        for own, title in zip(run.quantities[field].columns, run.quantities[conjugate].columns, strict=True):
            if title not in run.imposed:
                title = own
            given[title] = run.history[title]
    return given, names


def _scaled_loads(run: "Run") -> np.ndarray:
    """Each field that varies, along its swing, from its first value and as a share of its range: (fields, rows)."""
    history, names = load_columns(run)
    loads = []
    for name in names:
        axis = swing_axis(history, name)
        if axis is not None:
            load = axis @ np.array(list(columns(history, name).values()))
            loads.append((load - load[0]) / np.ptp(load))
    return np.array(loads)


def _cycles_from(origin: float, times: np.ndarray, loads: np.ndarray, period: float) -> list[np.ndarray]:
    """The row numbers of each whole cycle, if periods count from `origin`. The first and last may have a fraction."""
    jumps = np.append(np.abs(np.diff(loads)).max(axis=0) > _JUMP, False)
    count = math.floor((times[-1] - origin) / period + _PERIOD_SLACK)
    ends = [_position(times, jumps, origin + k * period, _ROUND_OFF * period) for k in range(count + 1)]
    cycles = []
    for first, last in itertools.pairwise(ends):
        between = np.arange(math.floor(first) + 1, math.ceil(last))
        rows = np.concatenate([[first], between, [last]])
        if _is_whole(loads, rows):
            cycles.append(rows)
    return cycles


def _is_whole(loads: np.ndarray, rows: np.ndarray) -> bool:
    cycle = np.array([at_rows(load, rows) for load in loads])
    moves = np.ptp(cycle, axis=1).max() > _LEAST_SWING
    returns = np.abs(cycle[:, -1] - cycle[:, 0]).max() < _CLOSURE
    return bool(moves and returns)


def _position(times: np.ndarray, jumps: np.ndarray, time: float, slack: float) -> float:
    """A time as a row number with a fraction. Up to a jump of the load, the row before it holds."""
    row = int(times.searchsorted(time + slack, "right")) - 1
    if jumps[row] or row == len(times) - 1 or time - times[row] < slack:
        return row
    return row + float((time - times[row]) / (times[row + 1] - times[row]))


def at_rows(column: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """A column's values at row numbers that may have a fraction."""
    before = rows.astype(int)
    after = np.ceil(rows).astype(int)
    return column[before] + (rows - before) * (column[after] - column[before])


def _spontaneous_parts(run: "Run", roles: Roles) -> dict[str, np.ndarray]:
    """For each field, the part of its conjugate that only walls can change, as (components, rows).

    The history of a polycrystal gives the polarisation, but not the spontaneous strain.
    """
    history = run.history
    parts = {}
    by_grain = run.spontaneous
    if by_grain.shape[1] > 1:
        if roles.field and roles.order:
            parts[roles.field] = np.array(list(columns(history, roles.order).values()))
        return parts
    fractions = np.array(list(columns(history, "fraction").values()))
    stacked = by_grain[:, 0].T @ fractions
    for field in run.conjugates:
        parts[field], stacked = np.split(stacked, [len(run.quantities[field].components)])
    return parts


def _cycle(
    run: "Run", number: int, rows: np.ndarray, axis: np.ndarray | None, spontaneous: Mapping[str, np.ndarray]
) -> Cycle:
    """The figures of the cycle that has these row numbers."""
    roles = Roles.of(run)
    cycle = {name: at_rows(column, rows) for name, column in run.history.items()}
    times = cycle["time"]
    coercive = imprint = remanent = of_displacement = math.nan
    if axis is not None and roles.field and roles.order:
        field = along(cycle, roles.field, axis)
        polarization = along(cycle, roles.order, axis)
        if np.ptp(polarization) > _CONSTANT * si_factor(run.scales, roles.order):
            coercive, imprint = _coercive_field_and_imprint(field, polarization)
            remanent = _remanent_polarization(times, field, polarization)
            # D also changes sign with the field alone, where P is too small to count.
            if not math.isnan(coercive):
                displacement = along(cycle, roles.conjugates[roles.field], axis)
                if columns(cycle, CONDUCTED):
                    displacement = displacement - _offset(times, field, along(cycle, CONDUCTED, axis))
                of_displacement, _ = _coercive_field_and_imprint(field, displacement)
    loss = 0.0
    for name, conjugate in roles.conjugates.items():
        loss += _work(cycle, name, conjugate)
        if name in spontaneous:
            loss += _work_missed_at_jumps(cycle, name, np.array([at_rows(part, rows) for part in spontaneous[name]]))
    figures = coercive, imprint, remanent, loss, _gap(cycle)
    return Cycle(number, float(times[0]), *figures, displacement_coercive_field=of_displacement)


def _gap(cycle: History) -> float:
    return max(abs(float(share[-1] - share[0])) for share in columns(cycle, "fraction").values())


def _film_cycle(run: "Run", roles: Roles, number: int, rows: np.ndarray) -> FilmCycle:
    """The same from a film's voltage and charge."""
    film = run.film
    assert film is not None
    thickness = film["thickness"] * run.grid.spacing
    cycle = {name: at_rows(column, rows) for name, column in run.history.items()}
    times, voltage, charge = cycle["time"], cycle[voltage_name(run)], cycle["charge"]
    switched = -columns(cycle, roles.order).get("z", np.zeros(len(times)))
    coercive = imprint = remanent = loss = math.nan
    if np.ptp(switched) > _CONSTANT * si_factor(run.scales, "charge"):
        jumps = np.abs(np.diff(voltage)) > _JUMP * np.ptp(voltage)
        changes_sign = charge
        if columns(cycle, CONDUCTED):
            changes_sign = charge - _offset(times, cycle["voltage"], _conducted(run, roles, cycle))
        if jumps.any() and voltage.min() * voltage.max() >= 0:
            # Pulses of one sign can take the dielectric's charge through zero and back, while no wall turns round.
            changes_sign = switched
        coercive, imprint = _coercive_field_and_imprint(voltage, changes_sign)
        # A voltage that jumps across zero never shows the charge there, which lacks the dielectric's part.
        crosses = (voltage[:-1] * voltage[1:] < 0) & jumps
        if not crosses.any() and not math.isnan(_remanent_polarization(times, voltage, switched)):
            remanent = _remanent_polarization(times, voltage, charge)
    if not film["tip"]:
        by_walls = film["screened"] * switched[None]
        loss = _work(cycle, "voltage", "charge") + _work_missed_at_jumps(cycle, "voltage", by_walls)
    figures = coercive / thickness, imprint / thickness, remanent, loss / thickness
    return FilmCycle(number, float(times[0]), *figures, _gap(cycle), coercive, displacement_coercive_field=figures[0])


def _conducted(run: "Run", roles: Roles, cycle: History) -> np.ndarray:
    """What conduction adds to a film's charge. With inert regions it comes with the dielectric's part."""
    assert run.film is not None
    if run.has_inert:
        # Each layer's conducted charge has its own weight, so their mean does not tell.
        return cycle["charge"] + run.film["screened"] * columns(cycle, roles.order)["z"]
    return -run.film["screened"] * columns(cycle, CONDUCTED)["z"]


def _offset(times: np.ndarray, load: np.ndarray, conducted: np.ndarray) -> float:
    """The conducted charge about which a cycle swings. It depends on when the run began, so a tester takes it off."""
    weights = np.sqrt(np.convolve(np.diff(times), [1, 1]))
    return float(np.polynomial.Polynomial.fit(load, conducted, 1, w=weights)(0.0))


def conducted_remanence(run: "Run") -> float:
    """The part of the remanence of a film's last cycle that conduction has carried. It is 0 if there is none."""
    cycles = cycle_rows(run) if run.film and columns(run.history, CONDUCTED) else []
    if not cycles:
        return 0.0
    cycle = {name: at_rows(column, cycles[-1]) for name, column in run.history.items()}
    upper, lower = at_zero_field(cycle[voltage_name(run)], _conducted(run, Roles.of(run), cycle))
    return (upper - lower) / 2


def _weighted_load(cycle: History, name: str) -> np.ndarray:
    """A field as (components, rows), with each shear doubled, because it stands for two entries of its tensor."""
    return np.array([max(len(set(component)), 1) * load for component, load in columns(cycle, name).items()])


def _work(cycle: History, name: str, conjugate: str) -> float:
    """The integral of a field over its conjugate, by the trapezoidal rule."""
    response = np.array(list(columns(cycle, conjugate).values()))
    return float(np.trapezoid(_weighted_load(cycle, name), response).sum())


def _work_missed_at_jumps(cycle: History, name: str, spontaneous: np.ndarray) -> float:
    """What the trapezoidal rule misses in the steps that end on a jump of a field.

    The rule takes the mean of the old load and the new, but the walls moved under the old one. A short pulse may be
    a single step, and would lose half its work. A change that only the new load can have driven is a nucleus.
    """
    load = _weighted_load(cycle, name)
    jumps = np.abs(np.diff(load)).max(axis=0) > _JUMP * np.ptp(load, axis=1).max()
    change = np.diff(spontaneous)[:, jumps]
    by_old_load = (load[:, :-1][:, jumps] * change).sum(axis=0)
    by_new_load = (load[:, 1:][:, jumps] * change).sum(axis=0)
    work = np.where(by_old_load > 0, by_old_load, np.maximum(by_old_load, by_new_load))
    return float(np.sum(work - (by_old_load + by_new_load) / 2))


def _is_jump(field: np.ndarray, before: int) -> bool:
    """Whether the field jumps between this row and the next."""
    return bool(abs(field[before + 1] - field[before]) > _JUMP * np.ptp(field))


def _coercive_field_and_imprint(field: np.ndarray, polarization: np.ndarray) -> tuple[float, float]:
    rising = _switch(field, polarization)
    falling = _switch(-field, -polarization)
    if rising is not None and falling is not None:
        coercive, imprint = abs(rising + falling) / 2, (rising - falling) / 2
        if abs(imprint) <= _ROUND_OFF * coercive:
            imprint = 0.0
        return coercive, imprint
    if rising is not None:
        return abs(rising), math.nan
    if falling is not None:
        return abs(falling), math.nan
    return math.nan, math.nan


def _switch(field: np.ndarray, polarization: np.ndarray) -> float | None:
    """The field at which P last rises through zero. A mere touch does not count."""
    margin = _TOUCH * np.ptp(polarization)
    if abs(polarization[-1] - polarization[0]) <= margin:
        # The loop is closed, so a crossing may straddle its start.
        field = np.tile(field, 2)
        polarization = np.tile(polarization, 2)
    clear = np.flatnonzero(np.abs(polarization) > margin)
    rises = clear[1:][(polarization[clear[1:]] > 0) & (polarization[clear[:-1]] < 0)]
    if not rises.size:
        return None
    before = int(np.flatnonzero(polarization[: rises[-1]] <= 0)[-1])
    if _is_jump(field, before):
        # The field had no value in between. The higher of the two raised P.
        return float(field[before : before + 2].max())
    return float(np.interp(0.0, polarization[before : before + 2], field[before : before + 2]))


def _remanent_polarization(times: np.ndarray, field: np.ndarray, polarization: np.ndarray) -> float:
    """NaN if P went only one way and is the same after both crests, for then there are not two remanent states."""
    distance = _remanence(times, field, polarization) + _remanence(times, -field, -polarization)
    margin = _TOUCH * np.ptp(polarization)
    rises = (polarization - np.minimum.accumulate(polarization)).max() > margin
    falls = (np.maximum.accumulate(polarization) - polarization).max() > margin
    if distance <= margin and not (rises and falls):
        return math.nan
    return distance / 2


def _remanence(times: np.ndarray, field: np.ndarray, polarization: np.ndarray) -> float:
    """P as the field comes down to zero after its crest. NaN if it has no positive crest, or never does."""
    crest = int(field.argmax())
    nil = _ROUND_OFF * np.ptp(field)
    # The cycle's end is also its start.
    order = np.roll(np.arange(len(field)), -crest)
    reached = order[field[order] <= nil]
    if field[crest] < _LEAST_CREST * np.ptp(field) or not reached.size:
        return math.nan
    row = int(reached[0])
    if row == 0:
        return float(polarization[-1])
    if field[row] >= -nil:
        return float(polarization[row])
    if _is_jump(field, row - 1):
        # The walls raised P until the jump. If it fell, nuclei of the reversed field did that.
        return float(polarization[row - 1 : row + 1].max())
    return _extrapolate_to_zero_field(times, field, polarization, row)


def _extrapolate_to_zero_field(times: np.ndarray, field: np.ndarray, polarization: np.ndarray, row: int) -> float:
    """P where the field passes zero, between `row` and the row before it.

    Nuclei may appear as soon as the field has reversed, so this carries on the trend of the earlier rows.
    """
    before = row - 1
    earlier = max(row - 2, 0)
    time_to_zero = (times[row] - times[before]) * field[before] / (field[before] - field[row])
    duration = times[before] - times[earlier]
    rate = 0.0
    if duration:
        rate = (polarization[before] - polarization[earlier]) / duration
    low, high = sorted(polarization[before : row + 1])
    return float(np.clip(polarization[before] + rate * time_to_zero, low, high))
