"""Laws run on the device if they can, on the host with one warning if not, and never fail in silence."""

import math
import warnings
from dataclasses import dataclass, field

import numpy as np
import pytest

import ferrokin
from benchmarks.thin_walls import phases
from ferrokin import Inert
from ferrokin.simulation import stepper_of
from ferrokin_cuda.device import upload, zeros
from ferrokin_cuda.fusion import FusedLaw
from ferrokin_ferro import FlatWall, Grains, Piezoelectric
from ferrokin_kinetics import Anisotropy, Disorder, Modified
from support.cuda_cases import assert_same, flat_wall, laminate, tilted_domain
from support.films import film
from support.processes import pinned_plate

pytestmark = pytest.mark.cuda


@dataclass(frozen=True)
class Cubic:
    mobility: float = 1.0

    def velocity(self, force):
        return self.mobility * np.power(force, 3)


@dataclass(frozen=True)
class Interpolated:
    points: np.ndarray = field(default_factory=lambda: np.array([[0.0, 0.5, 100.0], [0.0, 0.1, 150.0]]))

    def velocity(self, force):
        return np.sign(force) * np.interp(np.abs(force), self.points[0], self.points[1])


def masked(force):
    speed = np.zeros_like(force)
    moving = np.abs(force) > 0.2
    speed[moving] = force[moving]
    return speed


def looped(force):
    return np.array([math.tanh(value) for value in np.asarray(force)])


def faster_on_a_device(force):
    return force * (1 if isinstance(force, np.ndarray) else 2)


def gives_up_later(force):
    # The probe that tries a law has an odd number of forces, about zero.
    return force if force.size == 129 else np.asarray(force)


def run_recording(simulation, until):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        simulation.run(until)
    return [
        str(w.message) for w in caught if w.category is ferrokin.FerrokinWarning and w.message.code == "law-on-host"
    ]


@pytest.mark.parametrize("law", [Cubic(), Interpolated(), masked, np.tanh])
def test_a_numpy_law_runs_on_the_device_unchanged(device, law):
    ours = flat_wall("cuda", law, 1.0)
    assert run_recording(ours, 0.1) == []
    assert_same(ours, flat_wall("numpy", law, 1.0).run(0.1), 1e-9)


def with_every_function(force):
    size = np.abs(force)
    speed = np.sqrt(size) + np.cbrt(size) + np.expm1(size) + np.log1p(size) + np.log10(1 + size) + np.log(2 + size)
    alias = speed
    speed *= np.cosh(size) + np.sin(size) * np.cos(size) - np.tan(size / 9) + np.exp(-size) ** 1.5
    speed -= np.minimum(np.sinh(size), np.square(force)) / np.maximum(np.arctan(size), 0.7) + np.fabs(np.tanh(force))
    steps = 2.0 * (force < 1) + 3.0 * (force <= 1) + 5.0 * (force > 1) + 7.0 * (force >= 1)
    return np.where(size > 0.5, np.sign(force) * alias + steps, np.copysign(np.arcsinh(size), -force))


def fused(law, forces):
    speeds = zeros(len(forces), np.float64)
    FusedLaw(law)(upload(forces, np.float64), speeds)
    return speeds.get()


@pytest.mark.parametrize("law", ["zero", "merz", "merz-stadler", "sqrt-threshold", with_every_function])
def test_a_formula_becomes_one_kernel(device, law):
    if isinstance(law, str):
        law = ferrokin.create("law", law).velocity
    forces = np.array([*np.linspace(-3, 3, 25), 0.8, -0.8, 1e-300, np.nan])
    np.testing.assert_allclose(fused(law, forces), law(forces), rtol=1e-13, atol=0)


@pytest.mark.parametrize(
    "law",
    [
        masked,
        lambda force: force - np.mean(force),
        lambda force: force if force > 0 else 2 * force,
        lambda force: force * ((force > 0) + (force > 1)),
        lambda force: force * np.ones(1),
        lambda force: 1.0,
    ],
)
def test_what_is_no_formula_of_each_force_is_not_fused(device, law):
    with pytest.raises(TypeError):
        fused(law, np.ones(1))


def test_a_law_that_stops_being_a_formula_stays_on_the_device(device):
    def law(force, *, time):
        return force if time < 0.05 else masked(force)

    ours = flat_wall("cuda", law, 1.0)
    assert run_recording(ours, 0.1) == []
    assert_same(ours, flat_wall("numpy", law, 1.0).run(0.1), 1e-9)


def test_a_laws_own_arrays_stay_on_the_host(device):
    law = Interpolated()
    flat_wall("cuda", law, 1.0).step()
    assert type(law.points) is np.ndarray


@pytest.mark.parametrize("law", [looped, np.vectorize(math.tanh, otypes=[float]), faster_on_a_device, gives_up_later])
def test_any_other_runs_on_the_host_with_one_warning(device, law):
    ours = laminate("cuda", (32, 32), kinetics=law)
    (warning,) = run_recording(ours, 0.03)
    assert "kinetics.180" in warning
    assert "8 bytes for each wall pair" in warning
    assert_same(ours, laminate("numpy", (32, 32), kinetics=law).run(0.03), 1e-9)


def of_place(force, *, position, normal):
    return force * (1.5 + np.sin(position[0]) * position[-1] / 9) * (1 + 0.3 * normal[0])


def of_a_field(force, *, electric_field):
    return force * (1 + electric_field[2] ** 2)


def of_time_and_place(force, *, time, position):
    return force * (1.5 + np.sin(position[0] + 3 * time))


PLACED = {
    "function": of_place,
    "smooth": Modified("merz", disorder=Disorder(spread=0.3, length=0.6, seed=1)),
    "by-cell": Modified("linear", disorder=Disorder(spread=0.3, by="cell")),
    "both": Modified("linear", disorder=Disorder(spread=0.3, length=0.6), anisotropy=Anisotropy(3, 0.2, 10.0)),
    "field": of_a_field,
    "field and disorder": Modified(of_a_field, disorder=Disorder(spread=0.3, length=0.6)),
    "time and place": of_time_and_place,
    "grains": Modified("linear", anisotropy=Anisotropy(3, 0.4, 10.0)),
    "field among inert cells": of_a_field,
}
SAMPLES = {
    "grains": {"material": Piezoelectric("PbTiO3", grains=Grains(5, seed=1))},
    "field among inert cells": {"inert": [Inert(x=(1.0, 3.0), z=(0.0, 0.75), permittivity=30.0, young=1e11)]},
}
on_the_device = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning", "error:.*cannot run on the GPU")


def placed(name, backend):
    load = {"voltage": {"waveform": "sine", "amplitude": 2.0, "period": 0.5}}
    # The domain lies across the edge of the box, and meets both faces.
    start = np.roll(tilted_domain((20, 1, 7)), -5, axis=1)
    laws = {"180": PLACED[name], "90": "zero"}
    return film((20, 1, 7), initial=start, kinetics=laws, load=load, backend=backend, **SAMPLES.get(name, {}))


def assert_same_steps(ours, theirs, steps=5):
    start = theirs.phi
    for _ in range(steps):
        ours.step()
        theirs.step()
    assert np.abs(theirs.phi - start).max() > 1e-3
    assert ours.time == pytest.approx(theirs.time, rel=1e-9)
    np.testing.assert_allclose(ours.phi, theirs.phi, rtol=0, atol=1e-9)


@on_the_device
@pytest.mark.parametrize("name", PLACED)
def test_a_law_of_place_runs_on_the_device(device, name):
    assert_same_steps(placed(name, "cuda"), placed(name, "numpy"))


@on_the_device
@pytest.mark.parametrize("name", PLACED)
def test_whole_steps_under_it_move_no_array(host, name):
    simulation = placed(name, "cuda")
    simulation.step()
    simulation.step()
    host.largest_download = 0
    with host.counting() as counts:
        for _ in range(5):
            simulation.step()
    # The largest are the tallies of an evaluation. One number for each cell would be 1120 bytes.
    assert host.largest_download <= 256 * max(len(simulation.medium.offset), 2)
    assert counts["bytes_up"] < 1000


@on_the_device
def test_the_array_of_a_process_crosses_once_in_a_step(host):
    simulation = pinned_plate(backend="cuda").run(0.1)
    host.largest_download = 0
    engine = stepper_of(simulation).engine
    engine._take_up_processes()
    with host.counting() as counts:
        for _ in range(3):
            engine.walls.evaluate(engine.bulk())
    assert (counts["uploads"], counts["bytes_up"]) == (1, 8 * simulation.grid.size)
    assert host.largest_download <= 256


@on_the_device
@pytest.mark.parametrize("kind", ["a law at rest in its trial", "one weak spot"])
def test_smooth_disorder_is_never_taken_for_one_value_in_each_cell(device, tmp_path, kind):
    """The speeds at which a law is tried show neither of these."""
    strength = np.ones((256, 128))
    strength[127, 7] = 0.5
    np.save(tmp_path / "s.npy", strength)
    law = Modified("linear", disorder=Disorder(file=tmp_path / "s.npy"))
    if kind == "a law at rest in its trial":
        law = Modified("sqrt-threshold", disorder=Disorder(spread=0.1, length=1.0))
    ours, theirs = (
        phases((256, 128), [0, 1.0], FlatWall((1, 2), share=0.4995), law, backend=name).wall_pairs()
        for name in ("cuda", "numpy")
    )
    assert np.ptp(theirs.speed) > 0.1
    np.testing.assert_allclose(ours.speed, theirs.speed, rtol=0, atol=1e-7)


def test_a_law_of_place_that_needs_the_host_says_so(device):
    def law(force, *, position):
        return force * (2 + np.sin(np.asarray(position)[0]))

    ours = flat_wall("cuda", law, 1.0)
    (warning,) = run_recording(ours, 0.05)
    assert "kinetics.180" in warning
    np.testing.assert_allclose(ours.phi, flat_wall("numpy", law, 1.0).run(0.05).phi, rtol=0, atol=1e-9)


@on_the_device
@pytest.mark.parametrize(("factor", "text"), [(np.nan, "returned nan"), (-1.0, "does not dissipate")])
def test_a_law_that_goes_wrong_in_a_field_is_named(device, factor, text):
    def law(force, *, electric_field):
        return np.where(electric_field[1] > 0.4, factor * force, force)

    with pytest.raises(ferrokin.RunError, match=rf"kinetics\.180 {text}"):
        flat_wall("cuda", law, 1.0).step()


class Holed:
    """Linear, but with a hole from 0.3 to 0.4 in magnitude while it is `open`."""

    open = False

    def velocity(self, force):
        return np.where((np.abs(np.abs(force) - 0.35) < 0.05) & self.open, np.nan, force)


@pytest.mark.parametrize("stage", ["evaluate", "substep"])
def test_a_speed_that_is_not_finite_names_the_law_and_the_force(device, stage):
    law = Holed()
    simulation = laminate("cuda", kinetics={"180": "linear", "90": law})
    simulation.step()
    engine = stepper_of(simulation).engine
    walls, bulk = engine.walls, engine.bulk()
    walls.evaluate(bulk)
    law.open = True
    with pytest.raises(ferrokin.RunError, match=r"'Holed' of kinetics\.90 returned .* at the force -?0\.3"):
        if stage == "substep":
            walls.advance_junctions(bulk, 1e-4)
            law.open = False
            walls.advance_junctions(bulk, 1e-4)
        walls.evaluate(bulk)
    np.testing.assert_allclose(walls.phi.get().sum(axis=0), 1, rtol=0, atol=1e-14)


def test_a_force_that_is_not_finite_reaches_the_loop(device):
    simulation = laminate("cuda", material=ferrokin.create("model", "piezoelectric", coupling="uniform"))
    simulation.step()
    forces = stepper_of(simulation).engine.walls.evaluate(ferrokin.interfaces.Bulk(np.full(5, np.nan)))
    assert np.isnan(forces.largest).all()
