"""The forms of a changing load: waveforms, and measured traces."""

import ferrokin


@ferrokin.hookimpl
def ferrokin_waveforms() -> dict[str, type]:
    from ferrokin_loads.forc import Forc
    from ferrokin_loads.pund import Pund
    from ferrokin_loads.sequence import Sequence
    from ferrokin_loads.waveforms import Pulse, Sine, Step, Triangle

    return {
        "triangle": Triangle,
        "sine": Sine,
        "step": Step,
        "pulse": Pulse,
        "pund": Pund,
        "forc": Forc,
        "sequence": Sequence,
    }


@ferrokin.hookimpl
def ferrokin_load_readers() -> dict[str, type]:
    from ferrokin_loads.table_key import LoadTable

    return {"table": LoadTable}
