"""Studies that take many runs, measures of their results, and the experiments of the paper."""

import ferrokin


class FitKeys:
    """The `[fit]` table, as it was given. Only a fit checks it, so that a case runs without its data."""

    def __init__(self, **keys: object) -> None:
        self.keys = keys


@ferrokin.hookimpl
def ferrokin_case_tables() -> dict[str, type]:
    return {"fit": FitKeys}
