"""The tuned constants of the thin-wall scheme. Every backend reads them from here."""

from typing import NamedTuple


class Constants(NamedTuple):
    """Lengths are in cells. docs/thin-walls.md has the symbols.

    Attributes:
        margin: By how much the line runs on beyond each edge of the wall.
        curvature_gain: The stencils' force of curvature falls short by this share, over the square of the cells in a
            wall.
        whole_rise: A line with this rise, or more, crosses a whole wall.
        lone_rise: With this much left after the falls are taken off, it meets no second wall.
        worn_rise: A part of a wall with no more than this feels the whole of ρ, which wears it away or completes it.
        layer_fall: A line on which Ψ falls again by this share of its rise crosses a thin layer.
        layer_curvature: The contours of a thin layer have at most this curvature, times the wall's width.
        speck_curvature: With this much they close round a speck, which is small every way and is left to vanish.
        speck_rise: A speck with no more rise than this vanishes even where the fields drive it outwards.
        nucleus_rise: With this much it is a nucleus there, and grows as a layer does.
        least_rise: A layer with less is left to vanish.
        junction_rise: A third variant on the line counts as this much rise, so that a junction is not taken for two
            walls that meet.
        middle_slack: A cell is at the middle of a wall if that passes through it, or misses it by this much.
        most_third: A line with a larger share of other variants crosses a junction, and serves no other cell.
        least_alignment: Nor does it serve a cell whose normal has a smaller product with its own.
        corner: A wall has a corner where |ρ̄|, which is its curvature times its width, is above this.
        most_anisotropy: A larger one would hold back small nuclei more than it helps their corners.
        secant: V′ is the secant over this share of the force.
        least_secant: It spans at least this share of the barrier.
        near_steps: Speeds count as near within this many steps from face to face.
        speed_share: M is at least this share of each speed that is near. With less, the walls of a ceramic smear.
        uniform_speed_share: The same where no field is solved. There a profile needs less, which allows longer steps.
    """

    margin: float = 1.0
    curvature_gain: float = 0.46
    whole_rise: float = 1.9
    lone_rise: float = 1.99
    worn_rise: float = 1.3
    layer_fall: float = 0.5
    layer_curvature: float = 1.0
    speck_curvature: float = 2.0
    speck_rise: float = 0.9
    nucleus_rise: float = 1.1
    least_rise: float = 0.5
    junction_rise: float = 20.0
    middle_slack: float = 0.15
    most_third: float = 0.01
    least_alignment: float = 0.8
    corner: float = 0.7
    most_anisotropy: float = 0.4
    secant: float = 0.1
    least_secant: float = 1e-4
    near_steps: int = 3
    speed_share: float = 0.7
    uniform_speed_share: float = 0.25


TUNED = Constants()

OWN_WEIGHT = 1e-9
"""The weight of a cell's own value in each mean. It serves where the line meets nothing."""
TIE = 1e-6
"""The way to the middle is cut short by this share. So one on a face goes to the nearer cell, as in a mirror too."""
MOST_REMEMBERED = 6
"""Pairs whose speeds one cell remembers: all those of four variants."""
NEIGHBOUR_SHARE = 1 / 12
"""The weight of each face neighbour in a remembered speed. In 3D it just cancels a chequerboard."""
ROOT_TOLERANCE = 1e-4
"""The share of itself to which the force of a damped pair is found."""
MOST_ROOT_TRIALS = 80
"""More than bisection would need to reach that."""
