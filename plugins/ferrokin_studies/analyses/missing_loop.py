"""Say why a run under a cyclic load shows no loop, or only a flat one, and why PUND pulses switch nothing."""

import numpy as np

from ferrokin import Run
from ferrokin.reports import laboratory_unit
from ferrokin_studies.analyses.hysteresis import columns, cycle_rows
from ferrokin_studies.analyses.pund import row_between_pairs

_WHOLE_BOX = 1 - 1e-9  # One variant with this fraction leaves no wall.


def why_no_loop(run: Run, nucleates: bool) -> str | None:
    """The text of a warning about a run that has ended. None if nothing is amiss.

    Args:
        run: The stored run.
        nucleates: Whether an absent variant can appear: in a mixture, or by a rule of nucleation, which gives its own
            warning if no nucleus forms.
    """
    if not run.period:
        if nucleates:
            return None
        return _no_walls_for_pulses(run)
    reasons = []
    if not nucleates:
        reasons += _no_walls(run)
    if not cycle_rows(run):
        reasons.append(_no_cycle(run, run.period))
    return " Also, ".join(reasons) or None


def _time(run: Run, value: float) -> str:
    divisor, unit = laboratory_unit([value], run.unit("time"))
    return f"{value / divisor:.4g} {unit}".rstrip()


def _rows_with_walls(run: Run) -> int:
    """The number of rows of the history up to the last one that has a wall."""
    fractions = np.array(list(columns(run.history, "fraction").values()))
    with_walls = np.flatnonzero(fractions.max(axis=0) < _WHOLE_BOX)
    if not with_walls.size:
        return 0
    return int(with_walls[-1]) + 1


def _no_walls_for_pulses(run: Run) -> str | None:
    """The last pair of pulses may well remove the last wall, since nothing has to switch back after it."""
    between = row_between_pairs(run)
    if between is None:
        return None
    rows = _rows_with_walls(run)
    if not rows:
        return (
            "the pulses switch nothing, because there is no wall and no nucleation. Start from a pattern with walls, "
            "or add [nucleation]."
        )
    if rows > between:
        return None
    gone = run.history["time"][rows]
    return (
        f"all walls were gone by t = {_time(run, gone)}, and with no nucleation nothing can switch back, so the later "
        "pulses switch nothing. Add [nucleation], or use weaker or shorter pulses or a larger box."
    )


def _no_walls(run: Run) -> list[str]:
    rows = _rows_with_walls(run)
    if not rows:
        return [
            "the loop is flat, because there is no wall and no nucleation: nothing can switch. Start from a pattern "
            "with walls, or add [nucleation]."
        ]
    if rows == len(run.history["time"]):
        return []
    gone = run.history["time"][rows]
    return [
        f"all walls were gone by t = {_time(run, gone)}, and with no nucleation nothing can switch back, so the loop "
        "is flat from then on. Add [nucleation], or use a weaker or faster load or a larger box."
    ]


def _no_cycle(run: Run, period: float) -> str:
    times = run.history["time"]
    duration = times[-1] - times[0]
    if duration < period:
        return (
            f"there is no loop, because the run ends within its first cycle: it lasts {_time(run, duration)}, and "
            f"the period is {_time(run, period)}. Raise time.end."
        )
    return (
        f"there is no loop, because the run holds no whole cycle: in no period of {_time(run, period)} does the load "
        "swing and come back. Raise time.end if the load idles at first, or check load.start and load.period."
    )
