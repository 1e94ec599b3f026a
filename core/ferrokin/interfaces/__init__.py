"""All that a plugin needs: the interfaces, and the data that passes through them."""

from ferrokin.diagnostics import Diagnostic
from ferrokin.errors import Fault, shown, spelling, suggest
from ferrokin.grid import Block, Slab
from ferrokin.interfaces.backend import Backend, Team
from ferrokin.interfaces.controls import Controls, MeanCondition
from ferrokin.interfaces.energy_model import EnergyModel, Medium
from ferrokin.interfaces.field import Field
from ferrokin.interfaces.field_solver import Convergence, FieldSolver, FieldSpace, Piece, Source, eigenvalue_bounds
from ferrokin.interfaces.kinetics import KineticRelation
from ferrokin.interfaces.local_law import asked_arguments, law_arguments
from ferrokin.interfaces.modes import Modes
from ferrokin.interfaces.pattern import Pattern
from ferrokin.interfaces.potential import Obstacle, Potential, WallShape
from ferrokin.interfaces.process import Process, State
from ferrokin.interfaces.quantity import Quantity
from ferrokin.interfaces.random_numbers import uniform_numbers
from ferrokin.interfaces.rules import HAZE, WallGroup, WallRules
from ferrokin.interfaces.sample import Sample, sample_of
from ferrokin.interfaces.setup import Setup
from ferrokin.interfaces.shares import PairTable, Shares, Trial
from ferrokin.interfaces.walls import Bulk, Forces, Hold, Lag, WallPairs, Walls
from ferrokin.interfaces.waveform import Component, Components, Polyline, Shape, Waveform
from ferrokin.interfaces.workspace import Workspace
from ferrokin.parameters import check_parameters
from ferrokin.quantities import (
    Dimension,
    Energy,
    Force,
    Length,
    Mobility,
    NonNegative,
    Positive,
    Speed,
    Time,
    Unit,
    Volume,
)

__all__ = [
    "HAZE",
    "Backend",
    "Block",
    "Bulk",
    "Component",
    "Components",
    "Controls",
    "Convergence",
    "Diagnostic",
    "Dimension",
    "Energy",
    "EnergyModel",
    "Fault",
    "Field",
    "FieldSolver",
    "FieldSpace",
    "Force",
    "Forces",
    "Hold",
    "KineticRelation",
    "Lag",
    "Length",
    "MeanCondition",
    "Medium",
    "Mobility",
    "Modes",
    "NonNegative",
    "Obstacle",
    "PairTable",
    "Pattern",
    "Piece",
    "Polyline",
    "Positive",
    "Potential",
    "Process",
    "Quantity",
    "Sample",
    "Setup",
    "Shape",
    "Shares",
    "Slab",
    "Source",
    "Speed",
    "State",
    "Team",
    "Time",
    "Trial",
    "Unit",
    "Volume",
    "WallGroup",
    "WallPairs",
    "WallRules",
    "WallShape",
    "Walls",
    "Waveform",
    "Workspace",
    "asked_arguments",
    "check_parameters",
    "eigenvalue_bounds",
    "law_arguments",
    "sample_of",
    "shown",
    "spelling",
    "suggest",
    "uniform_numbers",
]
