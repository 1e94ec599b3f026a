"""Run a case with each step that the program chooses taken in two halves. A half in stages may be cut further."""

from ferrokin.simulation import Simulation
from ferrokin_lab.runner import record
from ferrokin_studies.members import Member, warnings_held


class _HalfSteps(Simulation):
    """A fixed `time.step` cannot do this, since the chosen step changes with the forces and the load."""

    _second_half_ends = 0.0

    def step(self, latest: float | str = float("inf")) -> None:
        end = self._dimensionless(latest, "latest")
        if self.time < self._second_half_ends:
            super().step(min(end, self._second_half_ends))
            return
        with self._stepper.evaluated() as engine:
            self._second_half_ends = engine.choose_step(end).end
        middle = (self.time + self._second_half_ends) / 2
        if middle == self.time:
            middle = self._second_half_ends
        super().step(middle)


def run_in_half_steps(member: Member) -> None:
    """The run stores no case, because that would not repeat it."""
    case = member.case.replace(member.changes)
    times = case._schedule.frame_times()
    with warnings_held():
        simulation = case.simulation()
        simulation.__class__ = _HalfSteps
        record(simulation, member.directory, case.end, times=times, scales=case.scales, overwrite=True, pictures=False)
