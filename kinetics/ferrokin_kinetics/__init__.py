"""The built-in kinetic laws."""

import ferrokin
from ferrokin_kinetics.anisotropy import Anisotropy
from ferrokin_kinetics.disorder import Disorder
from ferrokin_kinetics.linear import Linear
from ferrokin_kinetics.merz import Merz
from ferrokin_kinetics.merz_stadler import MerzStadler
from ferrokin_kinetics.modified import Modified
from ferrokin_kinetics.sqrt_threshold import SqrtThreshold
from ferrokin_kinetics.tabulated import Tabulated
from ferrokin_kinetics.zero import Zero

__all__ = ["Anisotropy", "Disorder", "Linear", "Merz", "MerzStadler", "Modified", "SqrtThreshold", "Tabulated", "Zero"]


@ferrokin.hookimpl
def ferrokin_kinetic_relations() -> dict[str, type]:
    return {
        "linear": Linear,
        "zero": Zero,
        "sqrt-threshold": SqrtThreshold,
        "merz": Merz,
        "merz-stadler": MerzStadler,
        "table": Tabulated,
    }


@ferrokin.hookimpl
def ferrokin_law_wrappers() -> dict[str, type]:
    return {"modified": Modified}
