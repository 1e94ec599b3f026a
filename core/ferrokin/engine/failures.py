"""Stop all ranks together when a law fails on only some of them."""

from collections.abc import Callable
from typing import TypeVar

from ferrokin.errors import RunError
from ferrokin.interfaces import Team

Result = TypeVar("Result")


def all_or_none(team: Team, work: Callable[[], Result]) -> Result:
    """This rank's result. If the work fails on any rank, all raise, so that they can save the run together.

    This is an MPI collective, and `work` must hold none.
    """
    try:
        result = work()
    except RunError as error:
        team.gather(str(error))
        raise
    for fault in filter(None, team.gather("")):
        raise RunError(fault)
    return result
