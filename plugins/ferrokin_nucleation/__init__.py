"""Start domains at defect sites: needles that are held in place, and nuclei that grow by the wall's own law."""

import ferrokin


@ferrokin.hookimpl
def ferrokin_case_tables() -> dict[str, type]:
    from ferrokin_nucleation.nucleation import Nucleation

    return {"nucleation": Nucleation}
