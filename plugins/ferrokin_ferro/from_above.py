"""Find the cases, seen from above, in which solving the fields costs many steps and changes nothing."""

import itertools
from collections.abc import Iterable

import numpy as np

from ferrokin.interfaces import Diagnostic, Medium, Setup, WallGroup, sample_of
from ferrokin.loads import Drive

_NEGLIGIBLE = 0.005
"""Solved fields count as idle if they change the force on a wall by less than this share of the load's."""
_NEGLIGIBLE_SPEED = 0.01
"""And if they change its speed under that load by less than this share."""
_PLACES = 128
"""At which a law of position or normal is tried."""
_ROUND_OFF = 1e-9


def idle_field_warnings(setup: Setup, present: Iterable[int]) -> list[Diagnostic]:
    """A warning that `coupling = "uniform"` suffices, if it does for these variants."""
    medium, rules, drive, variants = setup.medium, setup.rules, setup.drive, sorted(present)
    if not (setup.grid.from_above and medium.solved.size):
        return []
    applied, added = _forces(medium, drive, variants)
    if applied == 0 or added > _NEGLIGIBLE * applied:
        return []
    groups = {int(rules.pair_group[pair]) for pair in itertools.combinations(variants, 2)}
    if not all(_speed_holds(rules.groups[index], applied, added) for index in groups):
        return []
    share = added / applied
    effect = "do not change the force on them"
    if share > _ROUND_OFF:
        effect = f"change the force on them by at most about {100 * share:.1g}%"
    text = (
        f"seen from above, these walls carry no charge, and the solved fields {effect}. So material.coupling = "
        '"uniform" suffices, and can take far fewer steps.'
    )
    if medium.boundaries and len(medium.solved) > medium.ndim:
        text += (
            " It takes no film.misfit or film.substrate: it leaves out the film's stress, and so gives the strain and "
            "permittivity of a free plate."
        )
    return [Diagnostic("idle-fields", text, "material.coupling")]


def _speed_holds(group: WallGroup, force: float, change: float) -> bool:
    """Whether these walls keep their speed under this force, in either direction, if it changes by this much."""
    place: tuple[np.ndarray, ...] = ()
    if group.local:
        place = group.local.samples(_PLACES)
    for sign in (1.0, -1.0):
        forces = sign * np.array([force - change, force, force + change])
        slower, speed, faster = (group.velocity(np.full(_PLACES, each), *place) for each in forces)
        if (np.maximum(np.abs(faster - speed), np.abs(speed - slower)) > _NEGLIGIBLE_SPEED * np.abs(speed)).any():
            return False
    return True


def _forces(medium: Medium, drive: Drive, variants: list[int]) -> tuple[float, float]:
    """The load's largest force between these variants, and a bound on what solved fields add to it.

    Between bare electrodes, or in a periodic box, the field along z cannot vary from place to place. The other
    components answer a jump j in their conjugates with a force of up to j·K⁻¹j, where K is their moduli. To this is
    added what a substrate's mean stress does. The bound is infinite if uniform fields could not stand for the case.
    """
    vectors = [field for field in medium.fields if field.kind == "vector" and field.solved]
    if drive.samples is None or len(variants) < 2 or len(vectors) != 1 or not _load_is_applied(medium, drive):
        return 0.0, np.inf
    varying = np.setdiff1d(medium.solved, medium.spans[vectors[0].name].stop - 1)
    offset, spontaneous, moduli = (table[:, variants] for table in (medium.offset, medium.spontaneous, medium.moduli))
    compliance = np.linalg.inv(moduli[:, :, varying][:, :, :, varying])

    def energies(fields: np.ndarray) -> np.ndarray:
        return offset - (spontaneous + moduli @ fields / 2) @ fields

    applied = added = 0.0
    for load in drive.samples:
        applied = max(applied, float(np.ptp(energies(load), axis=1).max()))
        for mean in drive.single_domain_means(load, spontaneous.mean(axis=0), moduli.mean(axis=0)):
            conjugates = (spontaneous + moduli @ mean)[:, :, varying]
            jumps = conjugates - conjugates[0, 0]
            answer = np.einsum("gvi,gvij,gvj->gv", jumps, compliance, jumps).max()
            added = max(added, float(answer + np.ptp(energies(mean) - energies(load), axis=1).max()))
    return applied, added


def _load_is_applied(medium: Medium, drive: Drive) -> bool:
    """False for an imposed strain, a dead layer, an open face or a tip."""
    if medium.boundaries is None:
        return drive.condition is None
    return sample_of(medium).even_along_z
