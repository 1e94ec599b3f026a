"""The checks that the built-in plugins pass, one for each interface. They need no test framework.

Each returns an `Outcome` for every check that it made, or raises an `AssertionError` that lists those that failed.
"""

from ferrokin.testing.backend import backend_outcomes, check_backend
from ferrokin.testing.energy_model import check_energy_model
from ferrokin.testing.field_solver import check_field_solver
from ferrokin.testing.kinetic_relation import check_kinetic_relation
from ferrokin.testing.potential import check_potential
from ferrokin.testing.process import check_process
from ferrokin.testing.report import Outcome

__all__ = [
    "Outcome",
    "backend_outcomes",
    "check_backend",
    "check_energy_model",
    "check_field_solver",
    "check_kinetic_relation",
    "check_potential",
    "check_process",
]
