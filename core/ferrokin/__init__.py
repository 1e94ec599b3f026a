"""Phase-field simulation of domain walls that obey a kinetic law of your choice.

Names load on first use, so that importing the package takes no time.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ferrokin.case import Case as Case
    from ferrokin.case import read_case as read_case
    from ferrokin.errors import FerrokinError as FerrokinError
    from ferrokin.errors import FerrokinWarning as FerrokinWarning
    from ferrokin.errors import InputError as InputError
    from ferrokin.errors import RunError as RunError
    from ferrokin.grid import Grid as Grid
    from ferrokin.hooks import hookimpl as hookimpl
    from ferrokin.initial import InitialArray as InitialArray
    from ferrokin.interfaces import Backend as Backend
    from ferrokin.interfaces import EnergyModel as EnergyModel
    from ferrokin.interfaces import FieldSolver as FieldSolver
    from ferrokin.interfaces import KineticRelation as KineticRelation
    from ferrokin.interfaces import Potential as Potential
    from ferrokin.numerics import Numerics as Numerics
    from ferrokin.registry import create as create
    from ferrokin.runner import record as record
    from ferrokin.runner import resume as resume
    from ferrokin.runner import run_case as run_case
    from ferrokin.simulation import Simulation as Simulation
    from ferrokin.snapshot import Snapshot as Snapshot
    from ferrokin.store import Run as Run
    from ferrokin.store import open_run as open_run
    from ferrokin.studies import converge as converge
    from ferrokin.studies import fit as fit
    from ferrokin.studies import sweep as sweep
    from ferrokin.units import Scales as Scales
    from ferrokin_film import Film as Film
    from ferrokin_lab.report.stored import write_report as write_report
    from ferrokin_lab.starts.picture import InitialPicture as InitialPicture
    from ferrokin_nucleation.nucleation import Nucleation as Nucleation

__version__ = "0.1.0"

_HOMES = {
    "Backend": "ferrokin.interfaces",
    "Case": "ferrokin.case",
    "EnergyModel": "ferrokin.interfaces",
    "FerrokinError": "ferrokin.errors",
    "FerrokinWarning": "ferrokin.errors",
    "FieldSolver": "ferrokin.interfaces",
    "Film": "ferrokin_film",
    "Grid": "ferrokin.grid",
    "InitialArray": "ferrokin.initial",
    "InitialPicture": "ferrokin_lab.starts.picture",
    "InputError": "ferrokin.errors",
    "KineticRelation": "ferrokin.interfaces",
    "Nucleation": "ferrokin_nucleation.nucleation",
    "Numerics": "ferrokin.numerics",
    "Potential": "ferrokin.interfaces",
    "Run": "ferrokin.store",
    "RunError": "ferrokin.errors",
    "Scales": "ferrokin.units",
    "Simulation": "ferrokin.simulation",
    "Snapshot": "ferrokin.snapshot",
    "converge": "ferrokin.studies",
    "create": "ferrokin.registry",
    "fit": "ferrokin.studies",
    "hookimpl": "ferrokin.hooks",
    "open_run": "ferrokin.store",
    "read_case": "ferrokin.case",
    "record": "ferrokin.runner",
    "resume": "ferrokin.runner",
    "run_case": "ferrokin.runner",
    "sweep": "ferrokin.studies",
    "write_report": "ferrokin_lab.report.stored",
}
"""The module that holds each public name."""

_MODULES = (
    "case", "hooks", "initial", "interfaces", "junctions", "loads", "loops", "parameters", "plotting", "runner",
    "store", "studies", "tables", "testing", "text", "units",
)  # fmt: skip
"""The public modules. After `import ferrokin`, each is there without an import of its own."""

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    if name in _MODULES:
        return import_module(f"ferrokin.{name}")
    raise AttributeError(f"module 'ferrokin' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
