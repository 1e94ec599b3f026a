"""The monitors work on the device. They find what they find on the host, and fetch only counts and sums."""

import gc
import pickle
from dataclasses import dataclass

import numpy as np
import pytest

import ferrokin
from benchmarks.thin_walls import THIN, phases
from ferrokin import Inert, Nucleation
from ferrokin.simulation import stepper_of
from ferrokin_ferro import Ellipse, FlatWall, Piezoelectric
from ferrokin_kinetics import Anisotropy, Disorder, Modified
from support.codes import codes
from support.cuda_cases import laminate, table_law
from support.monitors import faint_stripe, flat_walls
from support.small_ceramic import ceramic

pytestmark = [
    pytest.mark.cuda,
    pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning"),
    pytest.mark.filterwarnings("error:.*cannot run on the GPU"),
]


def hump(force):
    return force * (0.2 + np.exp(-2 * force**2))


def steep_in_time_and_place(force, *, time, position):
    return force**3 * (1 + time) * (2 + np.sin(position[0]))


@dataclass(frozen=True)
class ReadOnTheHost:
    known_forces = (0.1, 1.0)

    def velocity(self, force):
        return force

    def forces_read(self, force, speed):
        return 2 * np.abs(np.asarray(force))


def disc(law, backend):
    return phases((32, 32), [0, 1.0], Ellipse((2.0, 2.0), (1, 2)), law, z=0.1, backend=backend)


def needle(backend, **changes):
    parts = {"kinetics": "linear", "initial": Ellipse((1.0, 2.4), (3, 4)), "load": {"field": (0, 0.25)}}
    potential = ferrokin.create("potential", "multi-obstacle", z=0.1, g=0.5)
    return laminate(backend, (48, 48), potential=potential, numerics=THIN, **parts | changes)


def channel(backend):
    """Walls across a slanting channel, whose steps hold them."""
    x, y = np.indices((64, 16)) + 0.5
    across = (y - x / 4 + 0.01) % 16
    along = (x + (across - 10) / 4.25) % 64
    first = 0.5 + 0.5 * np.sin(np.clip((14 - np.abs(along - 32)) * np.hypot(1, 0.25) / 2, -np.pi / 2, np.pi / 2))
    inert = [Inert(mask=across < 4)]
    return phases((64, 16), [0, 0.05], np.array([first, 1 - first]), z=0.5, inert=inert, backend=backend)


def measured_with_disorder(backend, folder):
    law = Modified(table_law(folder), disorder=Disorder(spread=0.2, length=1.0))
    return phases((32, 32), [0, 0.02], FlatWall((1, 2)), law, backend=backend)


HELD = Nucleation(sites=[(1.0, 1.0)], radius=1.0, half_length=1.5, variants=[3])
SCENES = {
    "junctions": (lambda backend, _: laminate(backend), 0.05, "curved_true"),
    "thin junctions": (
        lambda backend, _: laminate(backend, (80, 80), kinetics="linear", numerics=THIN),
        0.02,
        "gained_1",
    ),
    "faint": (lambda backend, _: faint_stripe(backend=backend), 0.7, "thin-domains"),
    "falling": (lambda backend, _: flat_walls(hump, 0.8, (1, 2), backend=backend), 1.0, "falling-law"),
    "weak": (lambda backend, _: flat_walls("linear", 5e-4, (1, 2), "corrected", backend=backend), 8.0, "weak-force"),
    "swinging": (
        lambda backend, _: flat_walls(
            "sqrt-threshold", 0.8002, scheme="corrected", z=0.7, step=0.0024, backend=backend
        ),
        1.0,
        "steep-law",
    ),
    "corners": (lambda backend, _: disc(Modified("linear", anisotropy=Anisotropy(6, 0.6)), backend), 0.3, "cornered"),
    "asking": (lambda backend, _: disc(steep_in_time_and_place, backend), 0.05, "curved_true"),
    "read on the host": (lambda backend, _: disc(ReadOnTheHost(), backend), 0.3, "law-range"),
    "measured": (measured_with_disorder, 200.0, "law-range"),
    "tip": (lambda backend, _: needle(backend), 1.5, "at_tips"),
    "held and biased": (
        lambda backend, _: needle(backend, nucleation=HELD, bias={"field": (0, 0.1)}),
        0.3,
        "expected",
    ),
    "staircase": (lambda backend, _: channel(backend), 10.0, "staircase"),
}
"""How each is made, the time at which it ends, and a warning that it draws or a sum that it makes."""


def sums_of(simulation):
    sums = stepper_of(simulation).state()["tally"]["sums"]
    return {(key, name): value for key, parts in sums.items() for name, value in parts.items()}


@pytest.mark.parametrize("name", SCENES)
def test_the_sums_and_the_warnings_are_those_of_the_host(device, tmp_path, name):
    make, end, shown = SCENES[name]
    ours, theirs = (make(backend, tmp_path).run(end) for backend in ("cuda", "numpy"))
    expected = sums_of(theirs)
    assert shown in [*codes(theirs.diagnostics), *(name for (_, name), value in expected.items() if value)]
    assert sums_of(ours) == pytest.approx(expected, rel=1e-4, abs=1e-9)
    assert ours.warnings == theirs.warnings


def test_the_sums_of_the_mixture_are_those_of_the_host(device, tmp_path):
    (tmp_path / "speeds.csv").write_text("force (kPa),speed (m/s)\n20,4e-7\n50,2.5e-6\n150,2e-5\n", encoding="utf-8")
    law = {"law": "table", "file": str(tmp_path / "speeds.csv"), "disorder": {"spread": 0.3, "by": "cell"}}
    ours, theirs = (
        ceramic({"kinetics.180": law, "backend.name": name}).simulation().run("0.03 s") for name in ("cuda", "numpy")
    )
    assert sums_of(ours) == pytest.approx(sums_of(theirs), rel=1e-6)
    assert "law-range" in codes(ours.diagnostics) and ours.warnings == theirs.warnings


def test_a_collapsed_step_is_traced_to_its_walls(device, monkeypatch):
    monkeypatch.setattr("ferrokin.monitors.collapse._STRETCH_STEPS", 20)
    ours, theirs = (
        flat_walls(np.sign, 1e-9, scheme="corrected", backend=name).run(1e3, stop=lambda now: now.counts["steps"] > 44)
        for name in ("cuda", "numpy")
    )
    assert codes(ours.diagnostics) == ["collapsed-step"]
    assert ours.diagnostics[0].key == theirs.diagnostics[0].key


def fetched_by_a_look(host, simulation):
    """What the monitors do before a step and after it."""
    for _ in range(3):
        simulation.step()
    stepper = stepper_of(simulation)
    stepper.engine.refresh()
    monitor = stepper._watching()._monitor
    with host.counting() as counts:
        start = monitor.before_step()
    stepper.engine.take_step(stepper.engine.choose_step(np.inf))
    stepper.engine.refresh()
    with host.counting() as later:
        pairs = stepper.engine.workspace_pairs()
        monitor.sample(start, pairs, 0.1)
        monitor.inspect(pairs, False, stepper.log)
    print(len(pairs.cell), "pairs", dict(counts + later))
    return counts + later


@pytest.mark.parametrize("scheme", ["corrected", "thin-wall"])
def test_a_look_fetches_as_little_on_any_grid(host, scheme):
    small, large = (
        fetched_by_a_look(host, laminate("cuda", (side, side), numerics={"scheme": scheme})) for side in (96, 224)
    )
    # There is a sum for each variant that grows away from junctions, and the small grid may lack one.
    assert large["bytes_down"] <= small["bytes_down"] + 64 < 2000
    assert large["uploads"] == 0


def test_a_look_at_the_mixture_fetches_as_little_on_any_grid(host):
    def fetched(side):
        changes = {"grid.shape": [side] * 3, "kinetics.180.disorder": {"spread": 0.3, "by": "cell"}}
        simulation = ceramic(changes | {"material.coupling": "uniform", "backend.name": "cuda"}).simulation()
        watch = stepper_of(simulation.run("0.05 s"))._watching()
        with host.counting() as counts:
            assert watch._sample(1.0)["180"]["switched"] > 0
        print(dict(counts))
        return counts["bytes_down"], counts["uploads"]

    assert fetched(6) == fetched(12) < (1000, 1)


def test_the_cap_on_speeds_looks_at_phi_on_the_device(host):
    def make(backend):
        parts = {"material": Piezoelectric(), "load": {"field": (0, 3.5e-4)}, "backend": backend}
        return phases(
            (512, 1), None, FlatWall((3, 4)), ferrokin.create("law", "linear", mobility=1400.0), z=1e-5, **parts
        )

    def swept(simulation):
        return stepper_of(simulation).state()["spell_variants"].values

    ours, theirs = make("cuda").run(0.1), make("numpy").run(0.1).run(2.0).run(4.0)
    host.largest_download = 0
    ours.run(2.0)
    assert host.largest_download < 512
    ours = pickle.loads(pickle.dumps(ours)).run(4.0)
    assert (swept(theirs) == -1).sum() > 10
    assert np.array_equal(swept(ours), swept(theirs))


def test_an_array_crosses_once_and_is_dropped_with_the_hosts(host):
    workspace = stepper_of(laminate("cuda")).engine.workspace
    values, empty = np.arange(10_000), np.zeros(0, int)
    assert workspace.put(values) is workspace.put(values)
    gc.collect()
    used = host.used
    del values
    assert workspace.put(empty).shape == (0,)
    assert used - host.used > 79_000
