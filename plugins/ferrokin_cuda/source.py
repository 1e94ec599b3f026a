"""The text of the kernels for one kind of case, and the structures that they take by value."""

from collections.abc import Iterable, Mapping, Sequence
from importlib import resources
from typing import Any

import numpy as np

from ferrokin import Grid
from ferrokin.interfaces import HAZE, Medium, Modes, WallRules
from ferrokin_numpy import parts

REALS: Mapping[str, type] = {"double": np.float64, "single": np.float32}
_SHARE_CONSTANTS = (
    "CALM_RINGING",
    "LEAST_GIVER",
    "LEAST_MARGIN",
    "MARGIN_FALL",
    "MARGIN_RISE",
    "MOST_MARGIN",
    "MOST_SIZES",
    "NOISE",
    "NO_STIFFNESS",
    "SAME_ENERGY",
)
"""What the mixture's kernels take from the plain backend."""
_THIN_CONSTANTS = ("NEIGHBOUR_SHARE", "OWN_WEIGHT", "ROOT_TOLERANCE", "TIE")
"""What those of thin walls take, beside the tuned constants."""
_WALL_FILES = ("ends", "warps", "band", "forces", "update", "looks", "moments")
_LAW = """#define KERNEL extern "C" __global__ void
struct Numbers {{
    double of[{numbers}];
}};
KERNEL law(long long count, Numbers numbers, const double* force, double* speed) {{
    const long long i = (long long)blockIdx.x * blockDim.x + threadIdx.x;
    if (i >= count) return;
    const double x0 = force[i];
    {lines}
}}
"""


def wall_source(medium: Medium, groups: int, precision: str) -> str:
    """The kernels of the wall step."""
    return _source(medium, precision, _wall_sizes(medium, groups), _WALL_FILES)


def _wall_sizes(medium: Medium, groups: int) -> dict[str, object]:
    return {"MOST_GROUPS": _most_groups(groups), **_marks(medium)}


def _marks(medium: Medium) -> dict[str, object]:
    return {"HAS_INERT": int(medium.inert is not None), "INERT": parts.INERT, "AT_CORNER": parts.AT_CORNER}


def thin_wall_source(medium: Medium, groups: int, precision: str) -> str:
    """The same, with those of the thin-wall scheme."""
    constants = parts.TUNED._asdict() | {name: getattr(parts, name) for name in _THIN_CONSTANTS}
    sizes: dict[str, object] = {name.upper(): f"({float(value)!r})" for name, value in constants.items()}
    sizes |= _wall_sizes(medium, groups) | {"MEMORY_COLUMNS": parts.memory_columns(len(medium.variants))}
    files = [*_WALL_FILES, "thin", "damped"]
    if medium.solved.size:
        sizes |= _basis_sizes(medium)
        files.insert(0, "basis")
    return _source(medium, precision, sizes, files)


def place_source(medium: Medium) -> str:
    """The kernels that give a law of place its arguments."""
    return _source(medium, "double", _marks(medium), ("ends", "places"))


def share_source(medium: Medium) -> str:
    """The kernels of the mixture, which are in double precision only."""
    constants = {name: f"({float(getattr(parts, name))!r})" for name in _SHARE_CONSTANTS}
    return _source(medium, "double", constants, ("warps", "transfers", "shares", "moments"))


def field_source(medium: Medium, precision: str) -> str:
    """The kernels of the field problem of a periodic box."""
    return _source(medium, precision, _basis_sizes(medium), ("space", "basis", "modes", "fields"))


def film_source(medium: Medium, electric_rows: np.ndarray, stress_rows: np.ndarray, precision: str) -> str:
    """The kernels of a film's field problem. The rows are those of its two fields among the solved components."""
    rows = {"ELECTRIC_ROW": electric_rows, "STRESS_ROW": stress_rows}
    sizes = {name: f"({min(own, default=-1)})" for name, own in rows.items()}
    return _source(medium, precision, sizes, ("space", "film_modes", "film_potential", "film_stress", "film"))


def law_source(lines: Sequence[str], numbers: int) -> str:
    """The kernel `law`. Its lines set `speed[i]` from the force `x0`, and from so many numbers, in `numbers.of`."""
    return _LAW.format(numbers=max(numbers, 1), lines="\n    ".join(lines))


def _basis_sizes(medium: Medium) -> dict[str, object]:
    rows: list[tuple[int, int, int]] = []
    amplitudes: list[tuple[int, str]] = []
    for number, field in enumerate(f for f in medium.fields if f.solved):
        rows += [(number, "xyz".index(name[0]), "xyz".index(name[-1])) for name in field.components(medium.ndim)]
        kinds = ["ALONG_N"] if field.kind == "vector" else ["T_T"] if medium.ndim == 2 else ["T_T", "S_S", "T_S"]
        amplitudes += [(number, kind) for kind in kinds]
    names = "ROW_FIELDS", "ROW_FIRST_AXES", "ROW_SECOND_AXES", "AMPLITUDE_FIELDS", "AMPLITUDE_KINDS"
    columns = *zip(*rows, strict=True), *zip(*amplitudes, strict=True)
    return {"AMPLITUDES": Modes.amplitudes(medium), **dict(zip(names, map(_braces, columns), strict=True))}


def _source(medium: Medium, precision: str, sizes: Mapping[str, object], files: Sequence[str]) -> str:
    solved = medium.solved.tolist()
    sizes = {
        "NDIM": medium.ndim,
        "VARIANTS": len(medium.variants),
        "COMPONENTS": medium.components,
        "SOLVED": len(solved),
        "SOLVED_ROWS": _braces([solved.index(i) if i in solved else -1 for i in range(max(medium.components, 1))]),
        **sizes,
    }
    lines = [f"typedef {'float' if precision == 'single' else 'double'} real;"]
    lines += [f"#define {name} {value}" for name, value in sizes.items()]
    for name in ("common", *files):
        lines += [f'#line 1 "{name}.cu"', (resources.files("ferrokin_cuda") / f"kernels/{name}.cu").read_text("ascii")]
    return "\n".join(lines)


def _braces(values: Iterable[object]) -> str:
    return "{" + ", ".join(map(str, values)) + "}"


def _most_groups(groups: int) -> int:
    # Rounded up, so that most cases share one compiled module.
    return -(-groups // 8) * 8


def _structure(*members: np.generic | np.ndarray) -> np.ndarray:
    """A C structure. CuPy passes a NumPy array of one element to a kernel by value."""
    layout = np.dtype([(f"m{i}", member.dtype, member.shape) for i, member in enumerate(members)], align=True)
    return np.array([members], layout)


def _three(shape: Sequence[int]) -> np.ndarray:
    return np.array([*shape, 1][:3], np.int32)


def box(grid: Grid, medium: Medium, marks: int = 0) -> np.ndarray:
    """`marks` is the address on the device of the cells' `inert_marks`."""
    flags = np.int32(len(medium.offset) > 1), np.int64(not grid.periodic[-1])
    return _structure(np.int64(grid.size), np.float64(grid.spacing), _three(grid.shape), *flags, np.uint64(marks))


def load(means: np.ndarray) -> np.ndarray:
    return _structure(np.array(means, np.float64) if len(means) else np.zeros(1))


def scheme(rules: WallRules, gate: float) -> np.ndarray:
    assert rules.obstacle is not None
    variational, guin = rules.obstacle.variational, rules.numerics.prefactor == "guin"
    numbers = map(np.float64, (gate, rules.obstacle.triple, HAZE))
    return _structure(*numbers, np.int32(variational), np.int32(guin))


def room(starts: Any, junctions: int) -> np.ndarray:
    """`starts` holds each group's first slot, and then the number of slots."""
    groups = len(starts) - 1
    padded = np.pad(np.array(starts, np.int64), (0, _most_groups(groups) - groups))
    return _structure(np.int64(starts[-1]), np.int64(junctions), np.int64(groups), padded)


def batch(
    cells: slice, steps: tuple[float, float] = (0, 0), tolerance: float = 0, avrami: float = 1, coupled: bool = False
) -> np.ndarray:
    """`steps` are those of the attempt and of the prediction. The forces of a batch need only its cells."""
    numbers = map(np.float64, (*steps, tolerance, avrami))
    return _structure(np.int64(cells.start), np.int64(cells.stop - cells.start), *numbers, np.int32(coupled))


def film(modes: int, layers: int, height: float, held: bool, tables: Sequence[Any]) -> np.ndarray:
    """`tables` are device arrays, which must outlive the structure."""
    addresses = np.array([table.data.ptr for table in tables], np.uint64)
    return _structure(np.int64(modes), np.int64(layers), np.float64(height), np.int64(held), addresses)


def film_pass(length: float, scale: float, voltage: float, kept: bool) -> np.ndarray:
    return _structure(*map(np.float64, (length, scale, voltage)), np.int64(kept))


def spectrum(modes: Sequence[int], waves: Sequence[int]) -> np.ndarray:
    return _structure(np.int64(np.prod(modes)), np.int64(np.prod(waves)), _three(modes), _three(waves))
