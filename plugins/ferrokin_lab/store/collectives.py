"""Do file work on one MPI rank or on all, so that an error on any rank is raised on every rank.

Both functions are MPI collectives: every process of the team must call them, in the same order.
"""

from collections.abc import Callable
from typing import TypeVar, cast

from ferrokin.errors import FerrokinError
from ferrokin.interfaces import Team

T = TypeVar("T")


def on_all(team: Team, work: Callable[[], T]) -> list[T]:
    """Every process's result of `work`. If one of them fails, all raise its error, so that none is left waiting."""
    if team.size == 1:
        return [work()]
    outcome: tuple[T | None, Exception | None]
    try:
        outcome = (work(), None)
    except (OSError, FerrokinError) as error:
        outcome = (None, error)
    outcomes = team.gather(outcome)
    for _, failure in outcomes:
        if failure is not None:
            raise failure
    return [result for result, _ in outcomes]


def on_first(team: Team, work: Callable[[], T]) -> T:
    """Do `work` on rank 0 alone. Every process gets its result, or its error."""

    def work_if_first() -> T | None:
        if team.rank == 0:
            return work()
        return None

    return cast(T, on_all(team, work_if_first)[0])
