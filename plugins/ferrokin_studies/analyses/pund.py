"""The switched charge of a run under PUND pulses."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ferrokin import InputError, Run
from ferrokin.reports import Analysis, Table
from ferrokin_studies.analyses.hysteresis import (
    CONDUCTED,
    Roles,
    along,
    columns,
    field_line,
    swing_axis,
    switched_charge,
    voltage_name,
)

_ON = 0.1
"""A pulse is where the load is further from rest than this share of its peak."""
_ROUND_OFF = 1e-9
_MOST_LEFT_OVER = 0.02
"""The share of a first pulse's charge that the second may have, for the first to count as having switched all."""
_LEAK_NOTE = "The sample conducts, so each pulse's charge includes what has leaked or has screened the domains."


@dataclass(frozen=True)
class PundCharge:
    """The charge on a unit area that each pulse leaves, from the rest before it to the end of the rest after it.

    It is in C/m² if the run has units, and positive if it flows as a positive voltage drives it. Without a film it is
    the change of the mean displacement along the field, taken so that the field's largest component is positive.

    Attributes:
        p: Of the first positive pulse, which switches.
        u: Of the second, which switches only what the first has left.
        n: Of the first negative pulse.
        d: Of the second.
    """

    p: float
    u: float
    n: float
    d: float

    @property
    def positive(self) -> float:
        """P − U. It is twice the remanent polarisation if P switches all."""
        return self.p - self.u

    @property
    def negative(self) -> float:
        """N − D."""
        return self.n - self.d


def pund_charge(run: Run) -> PundCharge:
    """The charges of a run's last four pulses, which must be two of one sign and then two of the other.

    The pulses are found in the history, so a table or a function serves as well as the waveform `"pund"`.

    Args:
        run: A stored run. The charges are in C/m² if its case has units.

    Raises:
        InputError: The run has no such pulses, or does not start and end at rest.

    Examples:
        The first pulse of each pair switches this plate fully, so P − U is twice its 0.26 C/m²:

        >>> import ferrokin
        >>> pund = {"waveform": "pund", "amplitude": [0, 0, "3 kV/cm"], "duration": "100 ms", "delay": "20 ms"}
        >>> changes = {"load.field": pund, "time.end": "620 ms", "grid.shape": [50, 50, 1], "output.frames": 1}
        >>> run = ferrokin.run_case(ferrokin.read_case("plate", changes), "pund", pictures=False)
        >>> round(pund_charge(run).positive, 2)
        0.52
    """
    if not isinstance(run, Run):
        raise InputError("must be a run, as from `ferrokin.open_run`.", key="run")
    load, charge = _load_and_charge(run)
    return _by_pulse(run, load, charge)


def _by_pulse(run: Run, load: np.ndarray, charge: np.ndarray) -> PundCharge:
    rests, first_sign = _rests(run, load)
    charges = np.diff(charge[rests])
    if first_sign < 0:
        charges = np.roll(charges, 2)
    return PundCharge(*charges.tolist())


class PundCharges(Analysis):
    """The charge that each pulse leaves, in a run whose load ends with PUND pulses."""

    def tables(self, run: Run) -> Iterator[Table]:
        charge = _charge_if_any(run)
        if charge is None:
            return
        values = {"P": charge.p, "U": charge.u, "P − U": charge.positive}
        values |= {"N": charge.n, "D": charge.d, "N − D": charge.negative}
        yield Table(
            {name: [value] for name, value in values.items()},
            dict.fromkeys(values, run.unit("electric_displacement")),
            "Charge of each PUND pulse",
            _LEAK_NOTE if _conducts(run) else "P − U and N − D are all that switched only if U and D are small.",
        )

    def summary(self, run: Run) -> Iterator[str]:
        charge = _charge_if_any(run)
        if charge is None:
            return
        unit = run.unit("electric_displacement")
        yield f"Switched charge: P − U = {charge.positive:.5g}, N − D = {charge.negative:.5g} {unit}".rstrip()
        if _conducts(run):
            yield _LEAK_NOTE
            charge = _by_pulse(run, _load_and_charge(run)[0], _switched(run))
        if abs(charge.u) > _MOST_LEFT_OVER * abs(charge.p) or abs(charge.d) > _MOST_LEFT_OVER * abs(charge.n):
            yield (
                "The second pulses switched too, so these differences are not all that switched: "
                f"{'the domains alone give ' if _conducts(run) else ''}"
                f"P = {charge.p:.5g}, U = {charge.u:.5g}, N = {charge.n:.5g}, D = {charge.d:.5g} {unit}".rstrip()
            )


def _conducts(run: Run) -> bool:
    return bool(columns(run.history, CONDUCTED))


def _switched(run: Run) -> np.ndarray:
    line = field_line(run)
    assert line is not None
    return switched_charge(run, line[0])


def _charge_if_any(run: Run) -> PundCharge | None:
    try:
        return pund_charge(run)
    except InputError:
        # Its load has no such pulses.
        return None


def row_between_pairs(run: Run) -> int | None:
    """The history's last row before the last pair of PUND pulses. None if the run has no such pulses."""
    try:
        load, _ = _load_and_charge(run)
        rests, _ = _rests(run, load)
    except InputError:
        return None
    return rests[2]


def _rests(run: Run, load: np.ndarray) -> tuple[list[int], float]:
    """The last row of each of the five rests around the last four pulses, and the sign of the first of those pulses."""
    load = load - load[0]
    peak = np.abs(load).max()
    on = np.abs(load) > _ON * peak
    rises = np.flatnonzero(on[1:] & ~on[:-1]) + 1
    falls = np.flatnonzero(on[:-1] & ~on[1:]) + 1
    signs = np.sign(load[rises[-4:]]).tolist()
    if on[-1] or signs not in ([1, 1, -1, -1], [-1, -1, 1, 1]):
        raise InputError(
            f"{run.directory}: its load does not end with two pulses of one sign, two of the other, and a rest. "
            "Is time.end late enough?"
        )
    rests = []
    for first, end in list(zip([0, *falls], [*rises, len(load)], strict=True))[-5:]:
        distance = np.abs(load[first:end])
        rests.append(first + np.flatnonzero(distance <= distance.min() + _ROUND_OFF * peak)[-1])
    if np.abs(load[rests[-1]]) > math.sqrt(_ROUND_OFF) * peak + np.abs(load[rests[:-1]]).max():
        raise InputError(f"{run.directory}: it ends before its last pulse has fallen. Give a later time.end.")
    return rests, signs[0]


def _load_and_charge(run: Run) -> tuple[np.ndarray, np.ndarray]:
    history = run.history
    if run.film and np.ptp(history[voltage_name(run)]):
        return history[voltage_name(run)], history["charge"]
    roles = Roles.of(run)
    axis = swing_axis(history, roles.field)
    if axis is None or roles.field != "electric_field":
        raise InputError(f"{run.directory}: its field does not change, so it has no pulses.")
    return along(history, roles.field, axis), along(history, roles.conjugates[roles.field], axis)
