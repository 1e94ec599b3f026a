"""One plugin for each way of extending ferrokin. Keep the ones that you need."""

from collections.abc import Callable

import ferrokin
from ferrokin_example.band import Band
from ferrokin_example.bulk_plate import BulkPlate
from ferrokin_example.counting import CountingBackend
from ferrokin_example.creep import Creep
from ferrokin_example.fixed_point import FixedPoint
from ferrokin_example.friction import WithFriction
from ferrokin_example.json_columns import JsonColumns
from ferrokin_example.martensite import Martensite
from ferrokin_example.multi_well import MultiWell
from ferrokin_example.pinning_plane import PinningPlane
from ferrokin_example.rest_pinning import Pinned, RestPinning
from ferrokin_example.rotating import Rotating
from ferrokin_example.sawtooth import Sawtooth


@ferrokin.hookimpl
def ferrokin_kinetic_relations() -> dict[str, type]:
    return {"creep": Creep, "pinning-plane": PinningPlane, "pinned": Pinned}


@ferrokin.hookimpl
def ferrokin_potentials() -> dict[str, type]:
    return {"multi-well": MultiWell}


@ferrokin.hookimpl
def ferrokin_energy_models() -> dict[str, type]:
    return {"martensite": Martensite}


@ferrokin.hookimpl
def ferrokin_field_solvers() -> dict[str, type]:
    return {"fixed-point": FixedPoint}


@ferrokin.hookimpl
def ferrokin_backends() -> dict[str, type]:
    return {"counting": CountingBackend}


@ferrokin.hookimpl
def ferrokin_readers() -> dict[str, type]:
    return {"json-columns": JsonColumns}


@ferrokin.hookimpl
def ferrokin_case_tables() -> dict[str, type]:
    return {"pinning": RestPinning, "bulk_plate": BulkPlate}


@ferrokin.hookimpl
def ferrokin_law_wrappers() -> dict[str, type]:
    return {"with-friction": WithFriction}


@ferrokin.hookimpl
def ferrokin_patterns() -> dict[str, type]:
    return {"band": Band}


@ferrokin.hookimpl
def ferrokin_waveforms() -> dict[str, type]:
    return {"sawtooth": Sawtooth}


@ferrokin.hookimpl
def ferrokin_load_readers() -> dict[str, type]:
    return {"rotating": Rotating}


@ferrokin.hookimpl
def ferrokin_analyses() -> dict[str, type]:
    # Hooks are called only when their kind is needed, so an import here costs other commands nothing.
    from ferrokin_example.pinning_report import PinningMap

    return {"pinning-map": PinningMap}


@ferrokin.hookimpl
def ferrokin_commands() -> dict[str, Callable[..., None]]:
    from ferrokin_example.pinning_report import peak_pinning

    return {"peak-pinning": peak_pinning}
