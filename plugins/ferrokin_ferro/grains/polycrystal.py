"""The keys of `[material.grains]`, and the grains that they describe."""

from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge, Gt, Le

from ferrokin import Grid, InputError
from ferrokin.interfaces import Diagnostic, Fault, check_parameters
from ferrokin.interfaces.readers import GrainReader, Microstructure
from ferrokin.interfaces.voronoi import voronoi_centres
from ferrokin.parameters import parameters_of
from ferrokin.readers import find_reader, reading
from ferrokin_ferro.grains import rotations
from ferrokin_ferro.grains.angle_table import TABLE_KEYS
from ferrokin_ferro.grains.labels import MOST_GRAINS, Orientations, check_shape, labels_used
from ferrokin_ferro.grains.maps import GrainMap, LabelMap, VoronoiMap
from ferrokin_ferro.grains.microstructure import labels_of, own_orientations
from ferrokin_ferro.grains.radians import radian_warnings
from ferrokin_ferro.grains.readers import NO_ORIENTATIONS
from ferrokin_ferro.symmetry import upright

_EBSD_ONLY = "only an EBSD map, .ang or .ctf, takes this."
_FORMAT_KEYS = {
    "container": "only a DREAM.3D file has one.",
    "fill": "only a DREAM.3D file or an EBSD map has cells to fill.",
    **dict.fromkeys(("misorientation", "smallest_grain", "euler_axes"), _EBSD_ONLY),
}
"""The keys that only some readers take, each with its refusal for the others."""

Direction = Literal["right", "left", "up", "down"]


@dataclass(frozen=True, eq=False)
class Grains:
    """A polycrystal. Give one of `count`, `file` and `labels`.

    φ is continuous across a grain boundary. So that a variant points nearly the same way on both sides, each
    orientation is reduced by cubic symmetry to the smallest rotation: in 2D, to at most 45° about z. A uniaxial
    grain keeps its polar axis, and its first variant is the one that points up z.

    Attributes:
        count: The number of grains of a periodic Voronoi pattern.
        seed: Draws that pattern, and any orientations that are not given. A pattern takes 0 if it is left out.
        file: A label for each cell: a NumPy array (.npy), a DREAM.3D file (.dream3d), a DAMASK grid (.vti)
            or a raster of Neper (.tesr). Or an EBSD map (.ang, .ctf), which is resampled to the grid. A plugin may
            read other formats.
        labels: The same as an array, (nx, ny[, nz]).
        orientations: For the labels 0, 1, 2, ..., an angle about z or Bunge's three Euler angles, in degrees.
        orientation_file: A table of angles or Rodrigues vectors by label, or DAMASK's material.yaml.
        refine: Cells of the grid for each label, along every axis.
        container: Which image of a DREAM.3D file to read, if it holds several.
        columns: The table's own title for any of grain, rotation, phi1, Phi, phi2, r1, r2 and r3, or its position,
            from 1.
        ignore: Titles of the table's columns to leave out.
        decimal: The table's decimal mark, where its numbers leave that open.
        fill: Whether cells of another phase than the commonest, or of no feature, join the nearest grain.
        misorientation: Neighbours in an EBSD map are of one grain if they differ by less than this, in degrees.
        smallest_grain: The fewest points of an EBSD map that make a grain. Smaller groups join the nearest grain.
        euler_axes: Where the x and y axes of the Euler angles' frame point in an EBSD map, with its first row on top.
        block: Which of several tables in the file.
        units: `"deg"` or `"rad"` for each of the table's angles, where its header does not say.
        texture: How orientations are drawn. `"random"` is uniform over all rotations, `"fibre"` turns each grain about
            z alone, and `"aligned"` turns none. If it is left out, orientations that are drawn are random. If it is
            given, it takes the place of a file's own orientations.
        sheet: Which sheet of a workbook holds the table, by name or position.
        area: As for any table. One of angles has no charge or current, so it only draws a warning.
        interval: As for any table. One of angles has no times, so it is refused.

    Examples:
        >>> ceramic = Grains(count=100, seed=1)
        >>> film = Grains(count=16, texture="fibre")
    """

    count: Annotated[int, Ge(1), Le(MOST_GRAINS)] | None = None
    seed: Annotated[int, Ge(0)] | None = None
    file: Path | None = None
    labels: Any = None
    orientations: Any = None
    orientation_file: Path | None = None
    refine: Annotated[int, Ge(1)] = 1
    container: str | None = None
    columns: dict[str, str | int] | None = None
    ignore: tuple[str, ...] = ()
    decimal: str | None = None
    fill: bool = False
    misorientation: Annotated[float, Gt(0), Le(45)] = 5.0
    smallest_grain: Annotated[int, Ge(1)] = 4
    euler_axes: tuple[Direction, Direction] | None = None
    block: int | None = None
    units: dict[str, str] | None = None
    texture: Literal["random", "fibre", "aligned"] | None = None
    sheet: str | int | None = None
    area: str | None = None
    interval: str | float | None = None

    def __post_init__(self) -> None:
        check_parameters(self)
        faults = list(self._faults())
        if faults:
            raise InputError(*faults)

    def _faults(self) -> Iterator[Fault]:
        given = [key for key in ("count", "file", "labels") if getattr(self, key) is not None]
        if len(given) != 1:
            yield Fault(given[1] if given else "count", "give exactly one of count, file and labels.")
            return
        sources = [key for key in ("orientations", "orientation_file") if getattr(self, key) is not None]
        if len(sources) > 1:
            yield Fault("orientation_file", "give either this or orientations.")
        elif self.texture is not None and sources:
            yield Fault("texture", f"says how to draw orientations, but {sources[0]} gives them. Leave one out.")
        elif self.count is None and self.seed is not None and self.texture == "aligned":
            yield Fault("seed", "there is nothing to draw, since the grains are given and none is turned.")
        elif self.count is None and self.seed is not None and sources:
            yield Fault("seed", f"there is nothing to draw, since {sources[0]} is given.")
        elif self.labels is not None and not self._draws_orientations() and not sources:
            yield Fault("orientations", NO_ORIENTATIONS)
        if self.orientations is not None and _angles(self.orientations) is None:
            yield Fault("orientations", "must be a list with an angle for each grain, or with three, in degrees.")
        if self.labels is not None and _numbers(self.labels) is None:
            yield Fault("labels", "must be an array of whole numbers. The name of a file goes in `file`.")
        if self.count is not None and self.refine != 1:
            yield Fault("refine", "a Voronoi pattern needs none; it fits any grid.")
        yield from self._format_faults()
        if self.orientation_file is None:
            yield from (Fault(k, "needs an orientation_file.") for k in TABLE_KEYS if getattr(self, k))

    def _reader(self, file: Path) -> GrainReader:
        """The reader of the file, made with those of these keys that it has fields for. It has not read yet."""
        try:
            factory = find_reader(file, "grains", required=True)
            assert factory is not None
            keys = {key: value for key, value in vars(self).items() if key in parameters_of(factory)}
            with reading(file, factory):
                return factory(**keys | {"file": file.absolute()})
        except InputError as error:
            # A fault with no key is about the file.
            raise InputError(*(Fault(fault.key or "file", fault.text) for fault in error.faults)) from error.__cause__

    def _format_faults(self) -> Iterator[Fault]:
        """What the reader of the file refuses, and the keys that it does not take."""
        taken: Container[str] = ()
        if self.file is not None:
            try:
                taken = parameters_of(type(self._reader(self.file)))
            except InputError as error:
                yield from error.faults
                return
        for key, refusal in _FORMAT_KEYS.items():
            if key not in taken and getattr(self, key) != getattr(Grains, key):
                yield Fault(key, refusal)
        if self.euler_axes is not None and sum(name in ("left", "right") for name in self.euler_axes) != 1:
            yield Fault("euler_axes", 'x and y must be at right angles, as in ["up", "left"].')

    def _build(self, grid: Grid, cubic: bool = True) -> tuple[np.ndarray, GrainMap]:
        grains: GrainMap
        if self.count is not None:
            if self.count > grid.size:
                raise InputError(f"{self.count} grains do not fit in {grid.size} cells.", key="grains.count")
            used, own = np.arange(self.count), None
            grains = VoronoiMap(voronoi_centres(grid, self.count, self.seed or 0))
        else:
            used, own, grains = self._read(grid)
        angles = _angles(self.orientations)
        if angles is not None:
            grains.warnings += radian_warnings("grains.orientations", angles)
        key, known = self._orientations(used, own, grid.ndim)
        grains.warnings += [Diagnostic(each.code, each.text, f"material.grains.{key}") for each in known.warnings]
        if (missing := np.setdiff1d(used, known.labels)).size:
            hint = " The list starts at label 0." if key == "orientations" else ""
            raise InputError(f"there is no orientation for the label {missing[0]}.{hint}", key=f"grains.{key}")
        if self.count is not None and len(known.labels) > self.count:
            raise InputError(
                f"there are {len(known.labels)} orientations for {self.count} grains.", key=f"grains.{key}"
            )
        matrices = known.matrices[np.searchsorted(known.labels, used)]
        if cubic:
            matrices = rotations.smallest_rotations(matrices)
        elif key == "file":
            raise InputError(
                "its orientations are read as those of a cube, which leaves the polar axis of a uniaxial crystal "
                "open. Give orientations, an orientation_file or a seed.",
                key="grains.file",
            )
        else:
            matrices = upright(matrices)
        if grid.ndim == 2:
            tilt = rotations.tilts(matrices)
            if (bad := np.flatnonzero(tilt > rotations.MOST_TILT)).size:
                raise InputError(
                    f"in 2D, grains rotate about z only, but {bad.size} of {len(used)} are tilted out "
                    f"of the plane: grain {used[bad[0]]} by {tilt[bad[0]]:.3g}°. {_use_3d(grid)}",
                    key=f"grains.{key}",
                )
            matrices = rotations.without_tilt(matrices)
        return matrices, grains

    def _read(self, grid: Grid) -> tuple[np.ndarray, Orientations | None, GrainMap]:
        """The labels that occur in `labels` or `file`, the file's own orientations if they are needed, and the map."""
        if self.file is None:
            with _blame("labels"):
                return self._lay(Microstructure(np.array(self.labels)), grid)
        reader = self._reader(self.file)
        with _blame("file"), reading(self.file, type(reader)):
            if not self.file.is_file():
                raise InputError("there is no such file.")
            found = reader.grains(grid)
            if not isinstance(found, Microstructure):
                raise TypeError(f"`grains` must return a Microstructure, not a {type(found).__name__}.")
            used, own, grains = self._lay(found, grid)
        name = self.file.name
        grains.warnings = [
            Diagnostic(each.code, f"{name}: {each.text}", "material.grains.file") for each in grains.warnings
        ]
        return used, own, grains

    def _lay(self, found: Microstructure, grid: Grid) -> tuple[np.ndarray, Orientations | None, GrainMap]:
        """Check a map and lay it on the grid. The results are those of `_read`."""
        refine = self.refine
        if found.resampled:
            refine = 1
        labels = labels_of(found)
        check_shape(labels.shape, refine, grid)
        used = labels_used(labels)
        grains = LabelMap(labels, used, refine)
        grains.warnings += found.warnings
        own = None
        if self._lists_orientations():
            if not found.numbered and len(used) > 1:
                text = "it does not number its grains, so the listed orientations go to them in an arbitrary order."
                text += " Leave them out, to use its own; or give a map with numbered grains."
                grains.warnings.append(Diagnostic("unnumbered-grains", text))
        elif found.orientations is not None and not self._draws_orientations():
            own, warnings = own_orientations(found.orientations)
            grains.warnings += warnings
        return used, own, grains

    def _draws_orientations(self) -> bool:
        """Whether a map of grains is to get drawn orientations, in place of any that it has."""
        return self.seed is not None or self.texture is not None

    def _lists_orientations(self) -> bool:
        return self.orientations is not None or self.orientation_file is not None

    def _orientations(self, used: np.ndarray, own: Orientations | None, ndim: int) -> tuple[str, Orientations]:
        """The key that supplies the orientations, and those."""
        if (angles := _angles(self.orientations)) is not None:
            return "orientations", Orientations.from_zero(rotations.from_angles(np.radians(angles)))
        if self.orientation_file is not None:
            from ferrokin_ferro.grains.orientation_files import read_orientations

            with _blame("orientation_file"):
                options = {key: getattr(self, key) for key in TABLE_KEYS}
                return "orientation_file", read_orientations(self.orientation_file, **options)
        if own is not None:
            return "file", own
        if self.file is not None and not self._draws_orientations():
            raise InputError(f"{NO_ORIENTATIONS} {self.file.name} has none.", key="grains.orientations")
        return "seed", Orientations(used, self._drawn(len(used), ndim))

    def _drawn(self, count: int, ndim: int) -> np.ndarray:
        """Orientations that have the texture, as (count, 3, 3)."""
        if self.texture == "aligned":
            return rotations.from_angles(np.zeros(count))
        return rotations.random_orientations(count, 2 if self.texture == "fibre" else ndim, self.seed or 0)


def orient(
    grid: Grid,
    rotation: float,
    orientation: tuple[float, float, float] | None,
    grains: Grains | None,
    cubic: bool = True,
) -> tuple[np.ndarray, GrainMap | None]:
    """Each grain's axes in the frame of the box, as the columns of (grains, 3, 3), and the map of the grains.

    A single crystal keeps the axes that it is given. `cubic` says that the variants come from a cubic parent phase.
    """
    if grains is not None:
        if rotation or orientation is not None:
            key = "rotation" if rotation else "orientation"
            raise InputError("this is for a single crystal. Each grain has its own orientation.", key=f"material.{key}")
        try:
            return grains._build(grid, cubic)
        except InputError as error:
            raise InputError(*error.faults, key="material") from error.__cause__
    if orientation is None:
        return rotations.from_angles(np.radians([rotation])), None
    if rotation:
        raise InputError("give either this or rotation, which is its first angle.", key="material.orientation")
    matrix = rotations.from_angles(np.radians([orientation]))
    if grid.ndim == 3:
        return matrix, None
    if rotations.tilts(matrix)[0] > rotations.MOST_TILT:
        raise InputError(
            f"in 2D, a crystal rotates about z only, so Φ is 0. {_use_3d(grid)}", key="material.orientation"
        )
    return rotations.without_tilt(matrix), None


def orientation_warnings(
    rotation: float, orientation: tuple[float, float, float] | None, grains: GrainMap | None
) -> tuple[Diagnostic, ...]:
    """Warnings about the angles that `orient` was given, or about the map that it made."""
    if grains is not None:
        return tuple(grains.warnings)
    if orientation is not None:
        return tuple(radian_warnings("orientation", np.array(orientation)))
    return tuple(radian_warnings("rotation", np.array([rotation])))


def _use_3d(grid: Grid) -> str:
    return f"A 3D grid, even of shape {[*grid.shape, 1]}, takes any orientation."


@contextmanager
def _blame(key: str) -> Iterator[None]:
    """Put the faults raised within under this key of `grains`."""
    try:
        yield
    except InputError as error:
        raise InputError(*map(str, error.faults), key=("grains", key)) from error.__cause__
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}.", key=("grains", key)) from error


def _numbers(values: Any) -> np.ndarray | None:
    try:
        array = np.asarray(values)
    except ValueError:
        return None
    return array if array.dtype.kind in "biuf" and array.ndim and array.size else None


def _angles(values: Any) -> np.ndarray | None:
    array = _numbers(values)
    if array is None or array.dtype.kind == "b" or array.shape[1:] not in ((), (3,)) or not np.isfinite(array).all():
        return None
    return array.astype(float)
