"""Read the points of an EBSD map: EDAX's .ang, in radians, or a Channel text file, .ctf, in degrees.

orix gives the phases and the orientations. It trusts its input, so it gets only checked rows of indexed points.
"""

import contextlib
import io
import re
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ferrokin import InputError
from ferrokin.text import read_text
from ferrokin_ferro.grains.radians import not_indexed, radian_warnings, within_a_turn
from ferrokin_ferro.grains.rotations import INVERSE

MOST_POINTS = 4_000_000
MOST_BYTES = 500_000_000
_MOST_HEADER_LINES = 1000
_CTF_TITLES = ("Phase", "X", "Y", "Bands", "Error", "Euler1", "Euler2", "Euler3", "MAD", "BC", "BS")
_ANG_TITLES = ("phi1", "Phi", "phi2", "x", "y", "IQ", "CI", "phase")
_ANG_PHASE_LINE = re.compile(r"# (Phase\s+\d+$|(MaterialName|Symmetry|LatticeConstants)\s)")
"""The lines of a header that describe its phases. orix would take some of an operator's notes for more of them."""
_NO_ORIX = (
    'EBSD maps are read through orix, which is not installed. In a checkout of ferrokin, run `pip install ".[ebsd]"`.'
)


@dataclass(frozen=True, eq=False)
class Scan:
    """The points of a map.

    Attributes:
        positions: (n, 2): the file's x, to the right, and y, downwards.
        phases: (n,): from 1, and 0 where a point was not indexed.
        quaternions: (n, 4), as (x, y, z, w): they turn the axes of the Euler angles' frame into the crystal's.
        systems: The crystal system of each phase, where the file states it.
        declared: The number of points according to the header, or 0.
    """

    positions: np.ndarray
    phases: np.ndarray
    quaternions: np.ndarray
    systems: dict[int, str]
    declared: int


def read_scan(path: Path) -> Scan:
    is_ctf = path.suffix.lower() == ".ctf"
    header, rows = _split(_lines(path), is_ctf)
    if is_ctf:
        values = _numbers(rows, _CTF_TITLES)
        positions, phases = values[:, 1:3], _ctf_phases(values)
    else:
        values = _numbers(rows, _ANG_TITLES)
        positions, phases = values[:, 3:5], _ang_phases(values)
    if not np.isfinite(positions).all():
        raise InputError("some points have no position.")
    indexed = np.flatnonzero(phases)
    if len(indexed) < 2:
        raise InputError(f"only {len(indexed)} of its {len(rows):,} points were indexed.")
    quaternions = np.tile([0.0, 0.0, 0.0, 1.0], (len(rows), 1))
    lines = [*_header_for_orix(header, is_ctf), *(rows[i] for i in indexed)]
    quaternions[indexed], numbers, systems = _through_orix(lines, path.suffix.lower())
    own_systems = {int(phases[indexed[numbers == number][0]]): system for number, system in systems.items()}
    return Scan(positions.copy(), phases, quaternions, own_systems, _declared_points(header))


def _lines(path: Path) -> list[str]:
    try:
        text = read_text(path, MOST_BYTES)
    except InputError as error:
        # The caller names the file.
        raise InputError(*(fault.removeprefix(f"{path}: ") for fault in error.faults)) from error
    if text.count("\n") > MOST_POINTS + _MOST_HEADER_LINES:
        raise InputError(f"it has over {MOST_POINTS:,} points, which is the limit. Crop it.")
    return [line for line in map(str.strip, text.split("\n")) if line]


def _split(lines: list[str], is_ctf: bool) -> tuple[list[str], list[str]]:
    """The header and the rows, with decimal points in place of the commas that some locales write."""
    if is_ctf:
        starts = [line.split()[:2] for line in lines[:_MOST_HEADER_LINES]]
        if ["Phase", "X"] not in starts:
            raise InputError(f"a .ctf file has a line of titles, and this has none: {' '.join(_CTF_TITLES)}.")
        last = starts.index(["Phase", "X"])
        if tuple(lines[last].split()[: len(_CTF_TITLES)]) != _CTF_TITLES:
            raise InputError(f"its columns must start with {' '.join(_CTF_TITLES)}, as those of a plane map do.")
        header, rows = [*lines[:last], "\t".join(_CTF_TITLES)], lines[last + 1 :]
    else:
        header = [re.sub(r"(?<=\d),(?=\d)", ".", line) for line in lines if line.startswith("#")]
        rows = lines
    return header, [row.replace(",", ".") for row in rows if not row.startswith("#")]


def _numbers(rows: list[str], titles: tuple[str, ...]) -> np.ndarray:
    if not rows:
        raise InputError("it holds no points.")
    try:
        values = np.loadtxt(rows, ndmin=2)
    except ValueError as error:
        reason = str(error).partition(";")[0].rstrip(".")
        raise InputError(f"its rows are not all numbers, or it is cut short: below the header, {reason}.") from error
    if values.shape[1] < len(titles):
        raise InputError(f"it has {values.shape[1]} columns, but needs at least these: {', '.join(titles)}.")
    return values


def _phase_numbers(column: np.ndarray) -> np.ndarray:
    if not np.all((column == np.round(column)) & (np.abs(column) < _MOST_HEADER_LINES)):
        raise InputError("its column of phases holds more than small whole numbers. Are the columns in another order?")
    return column.astype(int)


def _ctf_phases(values: np.ndarray) -> np.ndarray:
    angles = values[:, 5:8]
    phases = _phase_numbers(values[:, 0]).clip(min=0)
    phases[~np.isfinite(angles).all(axis=1)] = 0
    if radian_warnings("grains.file", angles[phases > 0]):
        raise InputError("none of its angles exceeds 2π, so they look like radians. A .ctf file must hold degrees.")
    return phases


def _ang_phases(values: np.ndarray) -> np.ndarray:
    """A map of one phase calls it 0 or 1.

    A point that was not indexed has the confidence −1, or angles of 4π, or zeros for its angles and its confidence.
    """
    angles, confidence = values[:, :3], values[:, 6]
    phases = _phase_numbers(values[:, 7])
    indexed = np.isfinite(angles).all(axis=1) & ~not_indexed(angles).any(axis=1) & (confidence != -1) & (phases >= 0)
    if confidence[indexed].any():
        indexed &= angles.any(axis=1) | (confidence != 0)
    if not within_a_turn(angles[indexed]):
        raise InputError(f"its angles reach {np.abs(angles[indexed]).max():.6g}, but a .ang file must hold radians.")
    if not phases[indexed].any():
        return indexed.astype(int)
    return phases * indexed


def _header_for_orix(header: list[str], is_ctf: bool) -> list[str]:
    if is_ctf:
        return [re.sub(r"^Phases\s+", "Phases\t", line) for line in header]
    return [line for line in header if _ANG_PHASE_LINE.match(line)]


def _through_orix(lines: list[str], suffix: str) -> tuple[np.ndarray, np.ndarray, dict[int, str]]:
    """The quaternion and the phase of each row, and the crystal system of each phase."""
    try:
        from orix.io import load
    except ImportError as error:
        raise InputError(_NO_ORIX) from error

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"map{suffix}"
        path.write_text("\n".join(lines), encoding="ascii", errors="replace")
        # orix prints and warns about the names of phases and of further columns, which play no part here.
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            try:
                crystal_map = load(path)
            except Exception as error:  # orix raises whatever a damaged header leads to
                raise InputError(f"orix cannot read its header ({type(error).__name__}: {error}).") from error
    systems = {}
    for number, phase in crystal_map.phases_in_data:
        if phase.point_group is not None:
            systems[number] = phase.point_group.system
    # orix holds (w, x, y, z), from the sample's frame to the crystal's.
    quaternions = np.roll(crystal_map.rotations.data, -1, axis=1) * INVERSE
    return quaternions, crystal_map.phase_id, systems


def _declared_points(header: list[str]) -> int:
    found = re.findall(r"\b(XCells|YCells|NCOLS_ODD|NCOLS_EVEN|NROWS):?[ \t]+(\d{1,9})\b", "\n".join(header))
    counts = {key: int(number) for key, number in found}
    rows = counts.get("NROWS", counts.get("YCells", 0))
    odd = counts.get("NCOLS_ODD", counts.get("XCells", 0))
    return (rows + 1) // 2 * odd + rows // 2 * counts.get("NCOLS_EVEN", odd)
