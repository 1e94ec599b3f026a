"""Keep a run whose load was replaced from going back to its first load when it is resumed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ferrokin.errors import InputError
from ferrokin.interfaces.drive import Drive

_SAME = 1e-9
"""Loads that agree to this share of their size differ only by the round-off of another machine."""


def replacement_record(count: int, drive: Drive, time: float) -> dict[str, Any]:
    """What a checkpoint keeps of a load that is the last of `count` replacements. It is plain data."""
    values = [drive.given(time)]
    if drive.samples is not None:
        # Between two pulses, only these tell one load from another.
        values += [drive.samples.min(axis=0), drive.samples.max(axis=0)]
    return {"count": count, "values": np.concatenate(values).tolist()}


def check_replacement(stored: Mapping[str, Any], count: int, drive: Drive, time: float) -> None:
    """Refuse a simulation unless it has been given the stored run's last load, or a further one after that."""
    if count > stored["count"]:
        return
    before, now = np.array(stored["values"]), np.array(replacement_record(count, drive, time)["values"])
    if count and before.shape == now.shape and np.abs(now - before).max() <= _SAME * np.abs(before).max():
        return
    raise InputError(
        "the stored run's load was replaced, and this simulation has not been given that load. Call `set_load` on it "
        "with the load that the run had last, and then resume.",
        key="simulation",
    )
