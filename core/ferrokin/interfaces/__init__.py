"""All that a plugin needs: the five interfaces, and the data that passes through them."""

from ferrokin.diagnostics import Diagnostic
from ferrokin.errors import Fault, suggest
from ferrokin.grid import Block
from ferrokin.interfaces.backend import Backend, Team
from ferrokin.interfaces.energy_model import EnergyModel, Medium
from ferrokin.interfaces.field import Field
from ferrokin.interfaces.field_solver import Convergence, FieldSolver, FieldSpace, Piece
from ferrokin.interfaces.kinetics import KineticRelation
from ferrokin.interfaces.local_law import asked_arguments
from ferrokin.interfaces.modes import Modes
from ferrokin.interfaces.pattern import Pattern
from ferrokin.interfaces.potential import Obstacle, Potential, WallShape
from ferrokin.interfaces.rules import HAZE, WallGroup, WallRules
from ferrokin.interfaces.setup import Setup
from ferrokin.interfaces.walls import Bulk, Forces, Hold, WallPairs, Walls
from ferrokin.parameters import check_parameters
from ferrokin.quantities import Dimension, Force, Length, Mobility, NonNegative, Positive, Speed, Time, Unit

__all__ = [
    "HAZE",
    "Backend",
    "Block",
    "Bulk",
    "Convergence",
    "Diagnostic",
    "Dimension",
    "EnergyModel",
    "Fault",
    "Field",
    "FieldSolver",
    "FieldSpace",
    "Force",
    "Forces",
    "Hold",
    "KineticRelation",
    "Length",
    "Medium",
    "Mobility",
    "Modes",
    "NonNegative",
    "Obstacle",
    "Pattern",
    "Piece",
    "Positive",
    "Potential",
    "Setup",
    "Speed",
    "Team",
    "Time",
    "Unit",
    "WallGroup",
    "WallPairs",
    "WallRules",
    "WallShape",
    "Walls",
    "asked_arguments",
    "check_parameters",
    "suggest",
]
