"""Any input gives a valid case or our own error, and a valid case survives being written out."""

import contextlib
import tempfile
import tomllib
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from ferrokin import Case, InputError, Nucleation, Numerics, read_case
from ferrokin.parameters import parameters_of
from ferrokin.registry import registry
from ferrokin_lab.case.description import describe
from support.cases import TEXT, WITH_UNITS, case

quick = settings(max_examples=200, derandomize=True, deadline=None, database=None)

HOMES = {
    "law": ("kinetics.90", "law"), "potential": ("walls", "potential"), "model": ("material", "model"),
    "solver": ("solver", "name"), "backend": ("backend", "name"), "pattern": ("initial", "pattern"),
}  # fmt: skip
KEYS = [
    "grid", "grid.shape", "grid.spacing", "walls", "walls.energy", "walls.width", "kinetics", "kinetics.1|2", "initial",
    "initial.file", "load", "load.field", "load.stress", "load.table", "time.end", "time.step", "output.frames",
    "material.constants.p0", "material.constants.kappa_c", "material.constants.d33", "material.constants.strain_c",
    "material.grains.count", "material.grains.orientations", "material.grains.labels", "material.grains.file",
    *(f"nucleation.{name}" for name in parameters_of(Nucleation)),
    *(f"numerics.{name}" for name in parameters_of(Numerics)),
    *(".".join(home) for home in HOMES.values()),
]  # fmt: skip
names = st.sampled_from([entry.name for entry in registry().entries if entry.kind in HOMES.keys() - {"backend"}])
units = st.sampled_from(["nm", "ps", "J/m^2", "MV/m", "MPa", "m/s", "C/m^2", "pC/N", "degC", "dB", "m^0", "1/"])
quantities = st.builds("{} {}".format, st.floats(), units | st.text("m/s*^(2) .-1", max_size=8))
numbers = st.integers(-2, 40) | st.integers() | st.floats() | st.floats(0, 2)
values = st.recursive(
    numbers | st.booleans() | st.text(max_size=5) | st.dates() | st.none() | names | quantities,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=5,
)
values = numbers | st.lists(numbers, min_size=2, max_size=3) | quantities | values


@st.composite
def plugin_tables(draw):
    entry = draw(st.sampled_from([entry for entry in registry().entries if entry.kind in HOMES.keys() - {"backend"}]))
    table, selector = HOMES[entry.kind]
    keys = st.sampled_from([*parameters_of(entry.factory), "unknown"])
    return {table: {selector: entry.name, **draw(st.dictionaries(keys, values, max_size=3))}}


@quick
@given(
    st.sampled_from([TEXT, WITH_UNITS]),
    st.dictionaries(st.sampled_from(KEYS), values, min_size=1, max_size=2) | plugin_tables(),
)
def test_any_values_give_a_case_or_our_error(text, changes):
    try:
        changed = case(changes, text)
    except InputError as error:
        assert error.faults and all(fault.strip() for fault in error.faults)
        return
    assert Case.from_dict(tomllib.loads(changed.to_toml())) == changed
    assert "Memory" in describe(changed)


@quick
@given(st.integers(0, len(TEXT)), st.integers(0, 12), st.binary(max_size=6) | st.text('[]{}="\n.,#1a', max_size=4))
def test_any_bytes_give_a_case_or_our_error(start, length, patch):
    original = TEXT.encode()
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(InputError):
        path = Path(folder, "case.toml")
        patch = patch if isinstance(patch, bytes) else patch.encode()
        path.write_bytes(original[:start] + patch + original[start + length :])
        assert read_case(path).end > 0


@st.composite
def valid_cases(draw):
    ndim = draw(st.integers(2, 3))
    real = st.floats(0.7, 3) | st.integers(1, 3)
    law = st.one_of(
        st.just({"law": "Zero"}),
        st.fixed_dictionaries({"law": st.just("linear")}, optional={"mobility": real}),
        st.fixed_dictionaries({"law": st.just("merz-stadler")}, optional={"speed": real, "exponent": real}),
    )
    shape = st.lists(st.integers(1, 99), min_size=ndim, max_size=ndim)
    tables = {
        "grid": st.fixed_dictionaries({"shape": shape, "spacing": st.floats(0.05, 0.25)}),
        "material": st.fixed_dictionaries({}, optional={"name": st.just("pbtio3"), "rotation": st.floats(-720, 720)}),
        "walls": st.fixed_dictionaries({"z": real, "g": real}, optional={"h": real, "tau": real}),
        "kinetics": st.fixed_dictionaries({"180": law, "90": law}, optional={"4|1": law}),
        "initial": st.fixed_dictionaries({"pattern": st.just("single-domain"), "variant": st.integers(1, 4)}),
        "load": st.fixed_dictionaries({}, optional={"field": st.lists(st.floats(-1, 1), min_size=ndim, max_size=ndim)}),
        "Time": st.fixed_dictionaries({"end": st.floats(1e-9, 1e9)}, optional={"step": st.floats(1e-9, 1)}),
        "output": st.fixed_dictionaries({}, optional={"frames": st.integers(1, 999)}),
    }
    return Case.from_dict(draw(st.fixed_dictionaries(tables)))


def meaning(case):
    simulation = case.simulation()
    laws = [group.law for group in simulation.rules.groups]
    load = simulation.drive.at(0).tolist()
    return case.end, case.frames, simulation.grid, simulation.material, simulation.potential, laws, load


@settings(quick, max_examples=40)
@given(valid_cases())
def test_a_case_written_out_and_read_back_is_the_same(original):
    with tempfile.TemporaryDirectory() as folder:
        again = read_case(original.save(folder))
    assert again == original
    assert meaning(again) == meaning(original)
