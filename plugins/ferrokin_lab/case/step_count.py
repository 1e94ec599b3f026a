"""Estimate how many steps a run will take, by following flat walls through the history of its load."""

import math

import numpy as np

from ferrokin.engine.drawn_walls import MOST_TIME_SHARE
from ferrokin.engine.stages import reach
from ferrokin.engine.step_control import StepControl
from ferrokin.engine.step_limits import TRAVEL, Limits, flat_wall_motion
from ferrokin.interfaces import Forces, Setup, WallRules
from ferrokin.monitors.laws import load_forces

FACTOR = 5
"""The estimate is within this factor of the true count, for every shipped example with no solved field."""
_MOST_STRETCHES = 1000
"""Of the load. A longer history is taken to go on as it began."""


def flat_wall_forces(rules: WallRules, forces: np.ndarray) -> Forces:
    """What the loop would be told of flat walls under these forces, one for each group, with no junctions."""
    motion = None
    if rules.scheme.thin_walls:
        motion = np.array([flat_wall_motion(*both) for both in zip(rules.groups, forces, strict=True)]).T
    return Forces(np.array([forces, np.full(forces.shape, -1.0)]), motion=motion)


def expected_steps(setup: Setup, end: float, frames: int) -> tuple[float, float]:
    """The number of chosen steps up to the time `end` if the load alone drives the walls, and the part that is idle.

    Each stretch of the load takes a step, and the walls take more as they move. They cross the box at most once before
    the load reverses, and are then gone. Idle steps are those beyond what that travel needs. Stiff walls take them
    even at rest, but a box with no walls does not, and it cannot be foreseen when curvature removes the last one.
    """
    drive, rules, grid = setup.drive, setup.rules, setup.grid
    control = StepControl(grid, setup.medium, rules, drive, None)
    box = max(grid.lengths)
    time = travel = wall_steps = idle_steps = 0.0
    last_load = np.zeros(setup.medium.components)
    reverses = False
    stretches = 0
    while time < end and stretches < _MOST_STRETCHES:
        later = control.load_steady_until(time, end)
        load = drive.at((time + later) / 2)
        if load @ last_load < 0:
            travel, reverses = 0.0, True
        if load.any():
            last_load = load
        if travel < box:
            forces = flat_wall_forces(rules, load_forces(setup.medium, rules, load[None]))
            limits = control.limiter.limits(forces, load)
            moving = later - time
            if limits.speed:
                moving = min(moving, (box - travel) / limits.speed)
            travel += moving * limits.speed
            steps = moving / _step(setup, limits, end, control.damps)
            wall_steps += steps
            idle_steps += max(steps - moving * limits.speed / (TRAVEL * grid.spacing), 0.0)
        time = later
        stretches += 1
    repeats = end / time
    wall_repeats = repeats
    if travel and not reverses:
        wall_repeats = min(repeats, box / travel)
    return frames + stretches * repeats + wall_steps * wall_repeats, idle_steps * wall_repeats


def _step(setup: Setup, limits: Limits, end: float, damps: bool) -> float:
    """The longer of a plain step and one that is damped or in stages."""
    stages = setup.rules.numerics.stages
    if damps:
        return TRAVEL * setup.grid.spacing / limits.speed if limits.speed else math.inf
    if stages == 1 or limits.stage_stable == math.inf:
        return limits.chosen
    return max(limits.chosen, min(reach(stages, limits.stage_stable, limits.longest_stage), MOST_TIME_SHARE * end))
