"""Draw the manual's picture of each example in the gallery: python -m benchmarks.gallery RUNS [NAME ...]

The examples run one at a time, into the folder RUNS, and need a few gigabytes. A run that is there already is only
drawn again. Each picture has the domains of one frame, beside the loop or the variants' fractions. That of a
mixture has the curves that are its result. The README's picture is drawn whenever `plate` is.
"""

import io
import itertools
import sys
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import ferrokin
from ferrokin.plotting import frame_images, plot_fractions
from ferrokin.plotting.loops import plot_loops
from ferrokin_lab.analysis.calling import Analyses
from ferrokin_lab.cli.catalog import examples
from ferrokin_lab.examples.jobs import JOBS

IMAGES = Path(__file__).parents[1] / "docs" / "images"
WIDTH = 760
"""Of a finished picture, in pixels."""
COLOURS = 128
"""So few make the file several times smaller, and flat domains need no more."""
MIXTURE_PICTURES = ("loops.png", "small_signal.png", "ferroelastic.png", "creep.png", "forc.png")
"""Those that show the result of a mixture."""
OWN_PICTURES = {"voltage-dip": "circuit.png", "transistor": "window.png"}
"""For these examples, one picture of the run shows what they are for."""
SATURATED = 0.999
"""A frame in which one variant has a larger share than this has little to show."""


def stored_run(case: Path, folder: Path) -> ferrokin.Run:
    if folder.exists():
        return ferrokin.open_run(folder)
    return ferrokin.run_case(case, folder, pictures=False)


def telling_frame(run: ferrokin.Run) -> int:
    """The last frame, unless the load is cyclic or one variant has won: then the most evenly shared of the run."""
    shares = [run.history[f"fraction_{variant + 1}"] for variant in range(len(run.variants))]
    largest = np.interp(run.times, run.history["time"], np.max(shares, axis=0))
    if run.period or largest[-1] > SATURATED:
        return 1 + int(np.argmin(largest[1:]))
    return len(run.times) - 1


def curve_image(run: ferrokin.Run) -> Image.Image:
    if "material_electric_field" in run.quantities and run.period:
        return Image.open(io.BytesIO(Analyses(run).png_files()["permittivity.png"]))
    figure = Figure((4.4, 3.6), dpi=150, layout="constrained")
    ax = figure.subplots()
    if run.period:
        plot_loops(run, [ax])
    else:
        plot_fractions(run.history, run.variants, ax=ax, unit=run.unit("time"))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba()))


def save_small(image: Image.Image, path: Path) -> None:
    height = round(image.height * WIDTH / image.width)
    small = image.convert("RGB").resize((WIDTH, height), Image.Resampling.BOX)
    small.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def draw_mixture(run: ferrokin.Run, path: Path) -> None:
    pictures = Analyses(run).png_files()
    names = [name for name in MIXTURE_PICTURES if name in pictures]
    rows = [np.asarray(Image.open(io.BytesIO(pictures[name]))) for name in names]
    save_small(Image.fromarray(np.vstack(rows)), path)


def domain_image(run: ferrokin.Run) -> Image.Image:
    (pixels,) = frame_images(run, [telling_frame(run)])
    return Image.fromarray(pixels)


def side_by_side(left: Image.Image, right: Image.Image) -> Image.Image:
    both = Image.new("RGB", (left.width + right.width, max(left.height, right.height)), "white")
    both.paste(left, (0, (both.height - left.height) // 2))
    both.paste(right, (left.width, (both.height - right.height) // 2))
    return both


def draw(run: ferrokin.Run, path: Path) -> None:
    if run.draws_walls or run.has_inert:
        save_small(side_by_side(domain_image(run), curve_image(run)), path)
    else:
        draw_mixture(run, path)


def draw_two_scales(runs: Path) -> None:
    """The README's picture: a ceramic's loop beside a plate's domains."""
    ceramic, plate = (stored_run(examples()[name], runs / name) for name in ("ceramic-loop", "plate"))
    save_small(side_by_side(curve_image(ceramic), domain_image(plate)), IMAGES / "two-scales.png")


def main(runs: Path, names: list[str]) -> None:
    (IMAGES / "gallery").mkdir(exist_ok=True)
    for name in names or itertools.chain(*JOBS.values()):
        run, path = stored_run(examples()[name], runs / name), IMAGES / "gallery" / f"{name}.png"
        if name in OWN_PICTURES:
            save_small(Image.open(io.BytesIO(Analyses(run).png_files()[OWN_PICTURES[name]])), path)
        else:
            draw(run, path)
        if name == "plate":
            draw_two_scales(runs)
        print(name, flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
