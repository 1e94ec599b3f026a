"""One elastic solve from a cold start: python -m benchmarks.peer_elastic mugrid|muspectre

The peers are optional, and clash, so give each its own environment: pip install muGrid, or pip install muSpectre.
The problem is a disc ten times as stiff as its isotropic matrix, with a diffuse edge. muSpectre needs an odd grid.

Each solver takes the loosest of its tolerances at which its field is within 1e-6 (relative root mean square) of
its own converged one. All run on one thread, and set-up is not timed. The mean stresses show that the problem is
the same; muGrid's finite elements differ from Fourier modes by their discretisation error.
"""

import dataclasses
import sys

import numpy as np

from ferrokin import Grid, Simulation
from ferrokin.interfaces import Field, Medium
from ferrokin_cpu import CpuBackend
from ferrokin_ferro import Ellipse
from ferrokin_lab.cli.bench.timing import timed
from ferrokin_potentials import MultiObstacle
from ferrokin_spectral import FFTGalerkin

YOUNG, POISSON, STRESS, ERROR = np.array([10.0, 1.0]), 0.3, (1.0, 0.0, 0.0), 1e-6


@dataclasses.dataclass(frozen=True)
class TwoSolids:
    def medium(self, grid):
        compliance = np.array([[1, -POISSON, 0], [-POISSON, 1, 0], [0, 0, 2 + 2 * POISSON]])
        return Medium(
            ndim=2,
            variants=("disc", "matrix"),
            wall_classes=("edge",),
            pair_class=np.zeros((2, 2), int),
            offset=np.zeros((1, 2)),
            fields=(Field("stress", "stress", "strain", "tensor"),),
            moduli=(compliance / YOUNG[:, None, None])[None],
        )


def problem(side):
    return Simulation(
        Grid((side, side), 0.25),
        material=TwoSolids(),
        potential=MultiObstacle(z=1.0, g=1.0),
        kinetics="zero",
        initial=Ellipse((side / 16, side / 16), (1, 2)),
        load={"stress": STRESS},
        solver=FFTGalerkin(tolerance=1e-12),
        backend=CpuBackend(threads=1),
    )


def ferrokin_solver(simulation):
    backend, phi = simulation.backend, simulation.phi
    space = backend.field_space(backend.block(simulation.grid), simulation.medium)

    def solve(tolerance):
        amplitudes = space.zeros()
        space.prepare(phi, np.array(STRESS))
        FFTGalerkin(tolerance=tolerance).solve(space, amplitudes, 0.0)
        return space.fluctuation(amplitudes)

    return solve


def mean_strain(simulation):
    xx, yy, xy = simulation.field("strain").mean(axis=(1, 2))
    return np.array([[xx, xy], [xy, yy]])


def muspectre_solver(simulation):
    from benchmarks.muspectre_elastic import peer_cell, peer_stress

    strain, cells = mean_strain(simulation), []

    def solve(tolerance):
        return peer_stress(cells.pop(), simulation.grid.shape, strain, tolerance)

    def set_up():
        cells.append(peer_cell(simulation))

    set_up()
    print(f"muSpectre's mean stress: {solve(1e-10).mean(axis=(1, 2)).round(5)}")
    return solve, set_up, lambda stress: stress - stress.mean(axis=(1, 2), keepdims=True)


def mugrid_solver(simulation):
    import muGrid
    from muGrid.Preconditioners import make_reference_stiffness_preconditioner
    from muGrid.Solvers import conjugate_gradients

    spacing, comm = [simulation.grid.spacing] * 2, muGrid.Communicator()
    engine = muGrid.FFTEngine(simulation.grid.shape, comm, nb_ghosts_left=(1, 1), nb_ghosts_right=(1, 1))
    young = 1 / np.tensordot(1 / YOUNG, simulation.phi, 1)
    lame, shear = engine.real_space_field("lame"), engine.real_space_field("shear")
    for field, values in ((lame, young * POISSON / (1 - POISSON**2)), (shear, young / (2 + 2 * POISSON))):
        field.p[...] = values
        engine.communicate_ghosts(field)
    operator = muGrid.IsotropicStiffnessOperator2D(spacing)
    displacement, load = (engine.real_space_field(name, components=(2,)) for name in ("displacement", "load"))
    green = make_reference_stiffness_preconditioner(
        engine, element=muGrid.FEMElement.q1, grid_spacing=spacing, lambda_ref=lame.p.mean(), mu_ref=shear.p.mean()
    )
    strain = mean_strain(simulation).ravel().tolist()
    operator.apply_macro_rhs(lame._cpp, shear._cpp, strain, load._cpp)
    load.p[...] *= -1

    def stiffness(source, target):
        engine.communicate_ghosts(source)
        operator.apply(source, lame, shear, target)

    def solve(tolerance):
        displacement.pg[...] = 0
        conjugate_gradients(comm, engine.real_space_collection, load, displacement, stiffness, green, rtol=tolerance)
        return displacement.p

    solve(1e-10)
    engine.communicate_ghosts(displacement)
    total = np.array(operator.average_stress(displacement._cpp, lame._cpp, shear._cpp, strain))
    print(f"muGrid's mean stress: {(total[[0, 3, 1]] / np.prod(simulation.grid.lengths)).round(5)}")
    return solve, lambda: None, lambda u: np.array([np.roll(u, 1, axis) - u for axis in (1, 2)])


def seconds_at_equal_error(solve, set_up=lambda: None, field=lambda values: values):
    def result(tolerance):
        set_up()
        return field(solve(tolerance))

    converged = result(1e-11)
    for tolerance in np.geomspace(1e-4, 1e-9, 21):
        error = np.linalg.norm(result(tolerance) - converged) / np.linalg.norm(converged)
        if error <= ERROR:
            break
    samples = []
    for _ in range(7):
        set_up()
        samples.append(timed(lambda: solve(tolerance), 1)["median"])
    return np.median(samples), error


if __name__ == "__main__":
    side, peer = {"mugrid": (256, mugrid_solver), "muspectre": (255, muspectre_solver)}[sys.argv[1]]
    simulation = problem(side)
    ours, theirs = seconds_at_equal_error(ferrokin_solver(simulation)), seconds_at_equal_error(*peer(simulation))
    for name, (seconds, error) in (("ferrokin", ours), (sys.argv[1], theirs)):
        print(f"{name} at {side}²: {1e3 * seconds:.1f} ms, error {error:.1e}")
    print(f"ferrokin is {theirs[0] / ours[0]:.1f} times as fast")
