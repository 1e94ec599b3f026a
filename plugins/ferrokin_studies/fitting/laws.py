"""The record of a fit's laws, by which it sees that their code was edited while it was cut off."""

import contextlib

from ferrokin import InputError
from ferrokin_studies.fitting.plan import Plan
from ferrokin_studies.folder import law_speeds
from ferrokin_studies.values import si_factor

_MOVE = 0.1
"""Of each free key's coordinate. A start such as 0 or 1 may hide a term of a law, which the search then brings in."""


def speeds_by_set(plan: Plan) -> dict[str, dict[str, list[float | None]]]:
    """The `law_speeds` of each table of data, which may have laws of its own, at the start and a little beside it."""
    samples = {}
    for name, one in {one.key: one for one in plan.sets}.items():
        end = float(one.experiment.times.max()) / si_factor(one.case.scales, "time")
        samples[name] = law_speeds(one.case, end)
        keys = [key for key in plan.keys if name not in key.fixed_in and key.bounds[1] >= _MOVE]
        # The case may refuse these values, and then no run has them either.
        with contextlib.suppress(InputError):
            moved = one.case.replace({key.path: key.typed(_MOVE) for key in keys})
            samples[f"{name} beside the start"] = law_speeds(moved, end)
    return samples
