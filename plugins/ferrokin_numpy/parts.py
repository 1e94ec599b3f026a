"""What a faster backend takes from the plain one: its walls as a fallback, and the constants of its schemes.

These names follow the numerical method, so unlike the rest of the public names they may change in any release.
"""

from ferrokin_numpy.fields import Sliceable
from ferrokin_numpy.forces import LEAST_GRADIENT, LEAST_SHARE
from ferrokin_numpy.haze import has_haze_level
from ferrokin_numpy.memory import shares_bytes, wall_step_bytes
from ferrokin_numpy.shares import NO_STIFFNESS, Attempt, CellState, PlainShares
from ferrokin_numpy.thin.line import (
    CORNER,
    CURVATURE_GAIN,
    JUNCTION_RISE,
    LEAST_ALIGNMENT,
    LEAST_SHARP_RISE,
    LEAST_WHOLE_RISE,
    MARGIN,
    MIDDLE_SLACK,
    MOST_ANISOTROPY,
    MOST_THIRD,
    OWN_WEIGHT,
    SHARP_RAMP,
    TIE,
    WHOLE_RAMP,
    WHOLE_RISE,
)
from ferrokin_numpy.thin.speeds import (
    LEAST_SECANT,
    NEAR_STEPS,
    PLAIN_SPEED_SHARE,
    SEAM_SHARE,
    SECANT,
    SPEED_SHARE,
    speed_after,
)
from ferrokin_numpy.transfers import (
    CALM_RINGING,
    LEAST_GIVER,
    LEAST_MARGIN,
    MARGIN_FALL,
    MARGIN_RISE,
    MOST_MARGIN,
    MOST_SIZES,
    MOST_TRIALS,
    NOISE,
    SAME_ENERGY,
)
from ferrokin_numpy.walls import PlainWalls

__all__ = [
    "CALM_RINGING",
    "CORNER",
    "CURVATURE_GAIN",
    "JUNCTION_RISE",
    "LEAST_ALIGNMENT",
    "LEAST_GIVER",
    "LEAST_GRADIENT",
    "LEAST_MARGIN",
    "LEAST_SECANT",
    "LEAST_SHARE",
    "LEAST_SHARP_RISE",
    "LEAST_WHOLE_RISE",
    "MARGIN",
    "MARGIN_FALL",
    "MARGIN_RISE",
    "MIDDLE_SLACK",
    "MOST_ANISOTROPY",
    "MOST_MARGIN",
    "MOST_SIZES",
    "MOST_THIRD",
    "MOST_TRIALS",
    "NEAR_STEPS",
    "NOISE",
    "NO_STIFFNESS",
    "OWN_WEIGHT",
    "PLAIN_SPEED_SHARE",
    "SAME_ENERGY",
    "SEAM_SHARE",
    "SECANT",
    "SHARP_RAMP",
    "SPEED_SHARE",
    "TIE",
    "WHOLE_RAMP",
    "WHOLE_RISE",
    "Attempt",
    "CellState",
    "PlainShares",
    "PlainWalls",
    "Sliceable",
    "has_haze_level",
    "shares_bytes",
    "speed_after",
    "wall_step_bytes",
]
