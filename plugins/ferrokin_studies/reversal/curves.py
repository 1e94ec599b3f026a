"""Cut a trace into its first-order reversal curves."""

import itertools
from dataclasses import dataclass

import numpy as np

from ferrokin import InputError
from ferrokin_studies.reversal.trace import Trace

FEWEST_CURVES = 4
"""With fewer, the density has too few strips to show any spread."""
_SAME = 1e-3
"""Loads within this share of the load's range are the same."""
_TURN_SIGMAS = 10.0
"""A turn of the load stands out by this many standard deviations of its noise. Noise itself spans up to about 8."""
_EDGE_SIGMAS = 3.0
"""Rows within this many standard deviations of a curve's ends are left out, since the noise chose them."""
_SATURATED = 0.05
"""A crest within this share of the range of the highest is a return to saturation. Sampling may miss its tip."""
_LEAST_SPAN = 0.2
"""The reversal points must cover this share of the range, or the trace is one loop with an unsteady amplitude."""
_JUMP = 0.25
"""A curve whose load rises by this share of the range between two rows is the edge of a pulse."""
_STRAIGHT = 1.5
"""A ramp is straight if it scatters about its line by at most this many times the noise."""
_FEWEST_RAMP_ROWS = 4
_ENOUGH_ROWS = 150
"""Across the range of the load."""


@dataclass(frozen=True, eq=False)
class Curve:
    """The way back to saturation from one reversal point.

    Attributes:
        reversal: The load at which it starts.
        load: It never falls.
        response: One value for each load.
    """

    reversal: float
    load: np.ndarray
    response: np.ndarray


@dataclass(frozen=True, eq=False)
class Family:
    """Reversal curves that rise to one saturation, from the shallowest to the deepest.

    Attributes:
        curves: Their loads and responses are those of the trace times `sign`.
        sign: −1 if the trace saturates at its lowest load, and otherwise 1.
        noise: The standard deviation of the response in a row.
    """

    curves: list[Curve]
    sign: int
    noise: float


def find_curves(trace: Trace) -> Family:
    """The reversal curves of a trace. They may come in any order, and saturate at either end.

    Raises:
        InputError: It has too few.
    """
    load_noise = 0.0
    if trace.measured:
        load_noise = _load_noise(trace)
    found = {sign: _rising_curves(trace, sign, load_noise) for sign in (1, -1)}
    counts = {sign: _distinct(curves, np.ptp(trace.load)) for sign, curves in found.items()}
    sign = max(counts, key=counts.__getitem__)
    if counts[sign] < FEWEST_CURVES:
        raise InputError(
            f"{trace.source}: it needs at least {FEWEST_CURVES} reversal curves from different points, and has "
            f"{counts[sign]}. Each is a ramp of the {trace.load_name} away from one saturating value, and back to it."
        )
    curves = sorted(found[sign], key=lambda curve: -curve.reversal)
    noise = 0.0
    if trace.measured:
        curves = _averaged(curves, float(np.ptp(trace.load)))
        noise = _deviation(np.concatenate([_off_chords(curve.load, curve.response) for curve in curves]))
    return Family(curves, sign, noise)


def _averaged(curves: list[Curve], span: float) -> list[Curve]:
    """The curves with the means of equal blocks of rows, if they have more rows than the density can use."""
    rows_in_span = span * sum(len(curve.load) for curve in curves) / sum(np.ptp(curve.load) for curve in curves)
    size = max(int(rows_in_span / _ENOUGH_ROWS), 1)

    def means(values: np.ndarray) -> np.ndarray:
        own = max(min(size, len(values) // 2), 1)
        found: np.ndarray = values[: len(values) // own * own].reshape(-1, own).mean(axis=1)
        return found

    return [Curve(curve.reversal, means(curve.load), means(curve.response)) for curve in curves]


def _distinct(curves: list[Curve], span: float) -> int:
    """How many different reversal points there are."""
    reversals = np.sort([curve.reversal for curve in curves])
    if not curves or np.ptp(reversals) < _LEAST_SPAN * span:
        return min(len(curves), 1)
    return 1 + int(np.count_nonzero(np.diff(reversals) > _SAME * span))


def _off_chords(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """How far each y lies from the line between its neighbours, scaled to the standard deviation of white noise."""
    width = x[2:] - x[:-2]
    share = np.divide(x[1:-1] - x[:-2], width, out=np.full(len(width), 0.5), where=width > 0)
    off: np.ndarray = y[1:-1] - (1 - share) * y[:-2] - share * y[2:]
    return off / np.sqrt(1 + share**2 + (1 - share) ** 2)


def _deviation(values: np.ndarray) -> float:
    """The standard deviation of normal numbers about zero, from a quantile, so that outliers do not count."""
    if not values.size:
        return 0.0
    return float(np.quantile(np.abs(values), 0.683))


def _load_noise(trace: Trace) -> float:
    if trace.times is not None:
        return _deviation(_off_chords(trace.times, trace.load))
    # Rows may be uneven, which looks like noise. But only noise takes a ramp backwards.
    moves = np.diff(trace.load)
    backwards = (moves[1:-1] * moves[:-2] < 0) & (moves[1:-1] * moves[2:] < 0)
    short = np.abs(moves[1:-1]) < _SATURATED * np.ptp(trace.load)
    return _deviation(moves[1:-1][backwards & short])


def _turns(load: np.ndarray, least: float) -> list[int]:
    """The rows of the troughs and crests in turn, from a trough. The load moves by more than `least` between them."""
    moves = np.diff(load)
    candidates = [*(np.flatnonzero(moves[:-1] * moves[1:] <= 0) + 1).tolist(), len(load) - 1]
    turns, heading = [0], -1.0
    for row in candidates:
        gain = heading * (load[row] - load[turns[-1]])
        # A curve starts at the end of a rest at its reversal point, and ends at the start of one at saturation.
        if gain > 0 or (gain == 0 and heading < 0):
            turns[-1] = row
        elif gain < -least:
            turns.append(row)
            heading = -heading
    return turns


def _rising_curves(trace: Trace, sign: int, noise: float) -> list[Curve]:
    load, response = sign * trace.load, sign * trace.response
    span = float(np.ptp(load))
    turns = _turns(load, max(_SAME * span, _TURN_SIGMAS * noise))
    troughs, crests = turns[::2], turns[1::2]
    lowest_crest = load.max() - _SATURATED * span
    saturated = (load[crests] >= lowest_crest).tolist()
    # A file may hold only the rising branches, one after another. Its first is then a reversal curve too.
    branches_only = all(trough == crest + 1 for crest, trough in zip(crests, troughs[1:], strict=False))
    starts = [(0, branches_only or load[0] >= lowest_crest), *zip(crests, saturated, strict=True)]
    curves = []
    for (start, from_saturation), trough, crest, returns in zip(starts, troughs, crests, saturated, strict=False):
        rows = slice(trough, crest + 1)
        if not (from_saturation and returns) or np.diff(load[rows]).max() > _JUMP * span:
            continue
        curve = None
        if not trace.measured:
            curve = Curve(float(load[trough]), load[rows], response[rows])
        elif trace.times is not None:
            curve = _along_ramps(trace.times, load, response, (start, trough, crest), noise)
        curve = curve or _as_read(load[rows], response[rows], noise)
        if len(curve.load) > 1:
            curves.append(curve)
    return curves


def _as_read(load: np.ndarray, response: np.ndarray, noise: float) -> Curve:
    """The curve without its first and last rows, which may lie on the far side of a turn."""
    order = np.argsort(load, kind="stable")
    inner = order[(load[order] > load[0] + _EDGE_SIGMAS * noise) & (load[order] < load[-1] - _EDGE_SIGMAS * noise)]
    return Curve(float(load[0]), load[inner], response[inner])


def _along_ramps(
    times: np.ndarray, load: np.ndarray, response: np.ndarray, turns: tuple[int, int, int], noise: float
) -> Curve | None:
    """The curve with its load taken from straight lines in time. None unless the fall and the rise are both straight.

    The lines have no noise, and meet at the true reversal point, which the rows may have missed.
    """
    span, origin = float(np.ptp(load[turns[0] : turns[2] + 1])), times[turns[1]]
    lines = []
    for first, last in itertools.pairwise(turns):
        rows = np.arange(first + 1, last)
        # A row near a turn may belong to either side of it.
        rows = rows[np.abs(load[rows] - load[[first, last], None]).min(axis=0) > 2 * _EDGE_SIGMAS * noise]
        if len(rows) < _FEWEST_RAMP_ROWS or not (np.diff(times[rows]) >= 0).all() or not np.ptp(times[rows]):
            return None
        line = np.polynomial.Polynomial.fit(times[rows] - origin, load[rows], 1).convert()
        if np.std(load[rows] - line(times[rows] - origin)) > max(_STRAIGHT * noise, _SAME * span):
            return None
        lines.append(line)
    fall, rise = lines
    (turn,) = (rise - fall).roots()
    # A rest at the reversal point would take the lines beyond it.
    near = slice(max(turns[1] - _FEWEST_RAMP_ROWS, 0), turns[1] + _FEWEST_RAMP_ROWS)
    beside = times[near] - origin
    if np.abs(load[near] - np.maximum(fall(beside), rise(beside))).max() > max(_TURN_SIGMAS / 2 * noise, _SAME * span):
        return None
    rows = np.arange(turns[0], rows[-1] + 1)
    rows = rows[times[rows] - origin >= turn]
    return Curve(float(rise(turn)), rise(times[rows] - origin), response[rows])
