"""A stored run, as users read it."""

import base64
import html
import importlib.util
import math
import operator
import os
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ferrokin.diagnostics import details_of, from_stored
from ferrokin.errors import InputError, shown, suggest
from ferrokin.files import newest
from ferrokin.grid import Grid, Slab
from ferrokin.interfaces import Quantity
from ferrokin.units import Scales
from ferrokin.wall_speed import WALL_SPEED
from ferrokin_lab.plots.canvas import png_bytes
from ferrokin_lab.plots.domains import Where
from ferrokin_lab.plots.field_map import Limits, check_no_options
from ferrokin_lab.plots.frames import frame_images, plot_frame
from ferrokin_lab.plots.mixture_view import NON_180_SHARE, MixtureView, Polarity, non_180_share, polar_axes
from ferrokin_lab.plots.section import Section
from ferrokin_lab.store.files import DamagedFile
from ferrokin_lab.store.frames import FRAMES, MATERIAL, frame_arrays, numbered, numbers_in
from ferrokin_lab.store.history import HISTORY, read_history
from ferrokin_lab.store.manifest import Manifest
from ferrokin_lab.store.planes import GrainPlanes, PhiPlanes
from ferrokin_lab.store.reading import StoredArray, read_bundle
from ferrokin_lab.store.results import ResultUnits

if TYPE_CHECKING:
    import xarray
    from matplotlib.axes import Axes

    from ferrokin_lab.pictures.movie import Animation

_SAME_TIME = 2e-12
"""Another machine may round the last digit of a time in a geometric series the other way."""


class Run:
    """The frames that a folder held when it was opened. Arrays are read when asked for, and checked.

    Values are in SI if the case had units, and dimensionless otherwise. Frames count from 0, and from the
    end if negative. A damaged frame raises `InputError` with its name, and the others still open.

    Attributes:
        directory: The folder.
        times: The time of each frame.
        grid: The box.
        sides: The true length of the sample along each axis. A film that is seen from above is thicker than its cell.
        variants: A label for each variant.
        quantities: Each `Quantity` of the history after the fractions, by its name. Frames hold those `per_cell`.
        conjugates: The name of each field, such as `"stress"`, with that of its conjugate, such as `"strain"`.
        imposed: The columns of the history that the load sets in place of a field's, such as `"strain_xx"`.
        film: None unless the sample is a film. Then it has the keys that the stored format gives under `film`.
        draws_walls: False under the mixture scheme, in which φ is the shares of a cell that fine domains fill.
        has_inert: Whether some cells are inert, so that frames hold the field `inert`.
        nucleates: Whether a process could start new domains. None if the run's format is too old to say.
        scales: The scales of a case with units, or None.
        period: The length of a cycle of the load, or None.
        ends: The time at which it was to end at first, and then the end of each extension.
        log_time: Whether its regular frames are even in the logarithm of time.
        status: `"finished"`, `"failed"`, or `"unfinished"` for a run that is going on or was cut off.
        failure: Why it failed, or None.
        warnings: The messages of its warnings.
        diagnostics: The same warnings, each with its code, its key and its time.
        plugins: The `kind`, `name`, `package` and `version` of each plugin that it used.

    Examples:
        The last state of a run, and the share of the box that variant 1 held over time:

        >>> import ferrokin
        >>> run = ferrokin.open_run("out")
        >>> phi = run.phi(-1)
        >>> phi.shape == (len(run.variants), *run.grid.shape)
        True
        >>> share = run.history["fraction_1"]
    """

    def __init__(self, directory: str | os.PathLike[str]) -> None:
        manifest = Manifest.read(Path(directory))
        self._manifest = manifest
        self.directory = Path(directory).absolute()
        self._units = ResultUnits.stored(manifest.scales)
        factor = self._units.factor
        planned = manifest.frame_times()
        if manifest.status != "finished":
            written = max(numbers_in(self.directory / FRAMES), default=-1) + 1
            planned = planned[:written]
        self.times: np.ndarray = np.array(planned) * factor("time")
        self.grid = Grid(tuple(manifest.shape), manifest.spacing * factor("length"))
        if not all(manifest.periodic):
            self.grid = Slab(self.grid.shape, self.grid.spacing)
        self.sides = self.grid.lengths
        if manifest.film:
            self.sides = (*self.sides[:2], manifest.film["thickness"] * self.grid.spacing)
        self.variants = tuple(manifest.variants)
        self.quantities = {
            entry["name"]: Quantity(
                entry["name"],
                entry["dimension"],
                tuple(entry["components"]),
                entry["per_cell"],
                rate_of=entry["rate_of"],
            )
            for entry in manifest.quantities
        }
        self.conjugates = {field["name"]: field["conjugate"] for field in manifest.fields}
        self.imposed = tuple(manifest.imposed)
        self.film = manifest.film
        self.draws_walls = manifest.draws_walls
        self.has_inert = bool(manifest.inert)
        self.nucleates = manifest.nucleates
        self.ends = tuple(end * factor("time") for end in manifest.ends)
        self.log_time = bool(manifest.ratio)
        self.scales: Scales | None = self._units.scales
        self.period: float | None = None
        if manifest.period is not None:
            self.period = manifest.period * factor("time")
        self.status = manifest.status
        self.failure = manifest.failure
        self.warnings = [str(warning) for warning in manifest.warnings.values()]
        self.diagnostics = list(from_stored(manifest.warnings, details_of(manifest.warnings), factor("time")).values())
        self.plugins = manifest.plugins

    @cached_property
    def history(self) -> dict[str, np.ndarray]:
        """The columns of `history.csv`: `time`, `fraction_1`, ..., `polarization_x`, ..., `current_x`, ..."""
        return read_history(newest(self.directory / HISTORY), self._manifest)

    @cached_property
    def arrows(self) -> np.ndarray | None:
        """The vector that a legend shows for each variant: (variants, n), or (grains, variants, n), or None."""
        if not self._manifest.properties:
            return None
        _, tables = read_bundle(self.directory / MATERIAL)
        by_grain = tables["arrows"].read().swapaxes(0, 1)
        if self._manifest.polycrystal:
            return by_grain
        return by_grain[0]

    def unit(self, name: str) -> str:
        """The unit of `"time"`, `"length"`, a field or a column of the history. Empty if it has none."""
        if name in ("phi", "domain", "grain", "inert", NON_180_SHARE) or name.startswith("fraction"):
            return ""
        if name == WALL_SPEED:
            return self._units.unit("speed")
        for entry in self._manifest.quantities:
            if name in (entry["name"], *self.quantities[entry["name"]].columns):
                return entry["unit"]
        return self._units.unit(name)

    def _frame(self, frame: int) -> dict[str, StoredArray]:
        if not -len(self.times) <= operator.index(frame) < len(self.times):
            raise IndexError(f"{self.directory} has {len(self.times)} frames, counted from 0, so no frame {frame}.")
        path = numbered(self.directory / FRAMES, frame % len(self.times))
        data, arrays = read_bundle(path)
        is_on_time = math.isclose(data["time"], self.times[frame], rel_tol=_SAME_TIME)
        if not is_on_time or arrays["phi"].shape[:0:-1] != self.grid.shape:
            raise DamagedFile(f"{path}: it is not this run's frame at t = {self.times[frame]:.6g}.")
        return arrays

    def phi(self, frame: int) -> np.ndarray:
        """φ, (variants, nx, ny[, nz])."""
        return self.field("phi", frame)

    def electric_field(self, frame: int) -> np.ndarray:
        """The electric field, (2 or 3, nx, ny[, nz])."""
        return self.field("electric_field", frame)

    def stress(self, frame: int) -> np.ndarray:
        """The stress, (3 or 6, nx, ny[, nz]): xx, yy, xy in 2D, and xx, yy, zz, yz, xz, xy in 3D."""
        return self.field("stress", frame)

    def field(self, name: str, frame: int) -> np.ndarray:
        """Any array of a frame, as (components, nx, ny[, nz]).

        There are `phi`, `domain` (the number of the largest variant) and, in a polycrystal, `grain`. With inert
        regions there is also `inert`, which is 1 in their cells. There `domain` is 0, and φ means nothing. The
        piezoelectric model adds `electric_field`, `stress`, `polarization`, `electric_displacement` and `strain`, and a
        process adds what it has in each cell.

        `non_180_share` is the share of each cell whose polar axis is not that of the first frame. It is a net change,
        so what has switched back does not count. If the variants have no polarisation, every switch counts.

        `wall_speed` is the speed of each wall's middle along its normal, and is NaN off the walls and at junctions. It
        is worked out from the run's case, so that must be as it was run, and its plugins must be installed.
        """
        stored = frame_arrays(self._manifest)
        conjugates = list(self.conjugates.values())
        if name in stored:
            return self._frame(frame)[name].read(reverse=True)
        if name in conjugates:
            return self._conjugate(conjugates.index(name), frame)
        if name == NON_180_SHARE:
            return self._non_180_share(frame)[None]
        if name == WALL_SPEED:
            from ferrokin_lab.stored_speed import stored_speed

            return stored_speed(self, frame)
        raise InputError(f"unknown field '{name}'. {suggest(name, [*stored, *conjugates, NON_180_SHARE, WALL_SPEED])}")

    def _share(self, frame: int, variant: int) -> np.ndarray:
        """One variant's φ, so that a picture never holds that of all."""
        key = (slice(variant, variant + 1), *[slice(None)] * self.grid.ndim)
        return self._frame(frame)["phi"].read(key, reverse=True)[0]

    def _non_180_share(self, frame: int) -> np.ndarray:
        groups = polar_axes(self.arrows, len(self.variants))
        return non_180_share(lambda variant: self._share(frame, variant) - self._share(0, variant), groups)

    def _mixture_view(self, frame: int) -> MixtureView:
        section, count, ndim = self.section(frame), len(self.variants), self.grid.ndim
        name = next(iter(self._manifest.properties), "")
        polarity = Polarity.of(name, self.arrows, ndim, self._manifest.load_axis % ndim, self.scales)
        grains = switched = None
        if self._manifest.polycrystal:
            grains = self.field("grain", frame)[0] - 1
        if len(polar_axes(self.arrows, count)) > 1:
            try:
                switched = self._non_180_share(frame)
            except DamagedFile:
                # A damaged first frame leaves this map blank. Damage to the frame itself is raised.
                self.phi(frame)
                switched = np.full(self.grid.shape, np.nan)
        return MixtureView.of(section, polarity, map(partial(self._share, frame), range(count)), grains, switched)

    def _conjugate(self, index: int, frame: int) -> np.ndarray:
        """The conjugate of field number `index`: Σ φ (spontaneous + moduli·x) + sources. x stacks all the fields."""
        fields = self._manifest.fields
        first = sum(len(field["components"]) for field in fields[:index])
        rows = slice(first, first + len(fields[index]["components"]))
        _, tables = read_bundle(self.directory / MATERIAL)
        spontaneous = tables["spontaneous"][:, :, rows]
        moduli = tables["moduli"][:, :, rows]
        x = np.concatenate([self.field(field["name"], frame) for field in fields])
        if self._manifest.has_grain_map:
            grains = self.field("grain", frame)[0] - 1
        else:
            grains = np.zeros(self.grid.shape, int)
        result = np.zeros((rows.stop - first, *self.grid.shape))
        for variant, phi in enumerate(self.phi(frame)):
            # One plane at a time, because the moduli of every cell would not fit in memory.
            for i, grain in enumerate(grains):
                induced = np.einsum("...ij,j...->...i", moduli[variant, grain], x[:, i])
                result[:, i] += phi[i] * np.moveaxis(spontaneous[variant, grain] + induced, -1, 0)
        for name, field in self._manifest.sources.items():
            if field == fields[index]["name"]:
                result += self._source(name, frame)
        return result

    def _source(self, name: str, frame: int) -> np.ndarray:
        """What a process adds to a conjugate. If that is the same in all cells, only the history has it."""
        quantity = self.quantities[name]
        if quantity.per_cell:
            return self.field(name, frame)
        row = np.abs(self.history["time"] - self.times[frame]).argmin()
        return np.reshape([self.history[column][row] for column in quantity.columns], (-1,) + (1,) * self.grid.ndim)

    @property
    def spontaneous(self) -> np.ndarray:
        """The `conjugates` of each variant under no field, one after another, as (variants, grains, components)."""
        _, tables = read_bundle(self.directory / MATERIAL)
        return tables["spontaneous"].read()

    def section(self, frame: int) -> Section:
        """φ on the planes that a picture shows. It never holds the whole of a large field."""
        arrays = self._frame(frame)
        grains = None
        if self._manifest.has_grain_map:
            grains = GrainPlanes(arrays)
        if self._manifest.film:
            section = Section.of_film(PhiPlanes(arrays), grains, self._manifest.film)
        else:
            section = Section.cut(PhiPlanes(arrays), grains)
        section = section.with_inert([number - 1 for number in self._manifest.inert])
        return replace(section, draws_walls=self.draws_walls)

    def plot(
        self,
        frame: int = -1,
        *,
        ax: Where = None,
        legend: bool = True,
        field: str | None = None,
        component: str | None = None,
        limits: Limits | None = None,
    ) -> "Axes | list[Axes]":
        """Draw the domains of a frame, or a field, and return the axes. `Snapshot.plot` takes the same keywords.

        Axes are in a laboratory's units if the case has units. Thin lines on a field mark the walls.

        A run of the mixture scheme has no domains to draw. It shows the mean polarisation and `non_180_share`, each as
        a mean over the grain. If `ax` has axes for one of these only, it shows the first. A single cell gets a bar for
        each variant.

        Args:
            frame: Its number.
            ax: Where to draw; the default is a new figure. 3D needs three axes, for its middle slices. A film needs
                two, for its section and its top, or one if its grid has only one of them. An empty figure serves too,
                and gets as many as are needed.
            legend: Whether to add the legend of the domains, or the colour bar of a field.
            field: Such as `"electric_field"`, `"stress"` or `"wall_speed"`. The default is the domains.
            component: Such as `"y"` or `"xy"`. The default is a vector's `"magnitude"`, and a tensor's `"xx"`.
            limits: The ends of the colour bar, such as `("-50 kV/cm", "50 kV/cm")`, or numbers if there are no units.
        """
        if isinstance(frame, str):
            raise InputError(f'must be a number. To draw a field, write field="{frame}".', key="frame")
        try:
            operator.index(frame)
        except TypeError:
            advice = "To draw on your own axes, give them as ax=."
            raise InputError(f"must be a whole number, not {shown(frame)}. {advice}", key="frame") from None
        if field is None:
            check_no_options(component, limits)
            return plot_frame(self, frame, ax=ax, legend=legend)
        from ferrokin_lab.pictures.fields import field_choice, plot_field

        return plot_field(self, frame, field_choice(self, field, component, limits), ax, legend)

    def animate(
        self, *, field: str | None = None, component: str | None = None, limits: Limits | None = None, fps: float = 10.0
    ) -> "Animation":
        """An animation of the run, which a notebook plays: the domains or a field, beside the loop.

        The arguments are those of `plot`, and the frames a second. One colour bar serves all frames. Of more than 101
        frames, 101 are shown. `ferrokin.plotting.movie.write_movie` writes a file.
        """
        from ferrokin_lab.pictures.movie import animate

        return animate(self, fps, field, component, limits)

    def to_xarray(self) -> "xarray.Dataset":
        """φ, the domains and the fields of all frames, with coordinates and units. It needs the extra `xarray`.

        Nothing is read until it is used, and then only the frames that were selected. Vectors have the dimension
        `component`, and tensors `tensor_component`. The history has other times, so it is left out.
        """
        if importlib.util.find_spec("xarray") is None:
            raise InputError('this needs xarray. In a clone of ferrokin, run: pip install ".[xarray]"')
        from ferrokin_lab.labelled import dataset

        return dataset(self, list(self.conjugates.values()), self._manifest.polycrystal)

    def _facts(self) -> dict[str, str]:
        span = ""
        if len(self.times):
            span = f", to t = {self.times[-1]:.6g} {self.unit('time')}".rstrip()
        return {
            "status": self.status,
            "grid": f"{' × '.join(map(str, self.grid.shape))} cells",
            "frames": f"{len(self.times)} frames{span}",
        }

    def __repr__(self) -> str:
        return f"<Run {str(self.directory)!r}: {', '.join(self._facts().values())}>"

    def _picture(self) -> str:
        try:
            pictures = [png_bytes(image) for image in frame_images(self, range(len(self.times))[-1:])]
        except InputError as error:
            return f"<p>{html.escape(str(error))}</p>"
        return "".join(
            f'<img alt="The last frame" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
            for png in pictures
        )

    def _repr_html_(self) -> str:
        rows = [("run", str(self.directory)), *self._facts().items()]
        plugins = [f"{plugin['name']} ({plugin['package']} {plugin['version']})" for plugin in self.plugins]
        rows.append(("plugins", ", ".join(plugins)))
        if self.failure:
            rows.append(("failure", self.failure))
        rows += [("warning", warning) for warning in self.warnings]
        cells = "".join(
            f'<tr><th>{key}</th><td style="text-align: left">{html.escape(text)}</td></tr>' for key, text in rows
        )
        return f'<div class="tex2jax_ignore mathjax_ignore"><table>{cells}</table>{self._picture()}</div>'


def open_run(directory: str | os.PathLike[str]) -> Run:
    """Open a stored run, even one that is still being written. It needs none of the plugins that made it.

    Args:
        directory: The run's folder.

    Examples:
        >>> import ferrokin
        >>> run = ferrokin.open_run("out")
        >>> run.status
        'finished'
    """
    return Run(directory)
