"""Write the pictures that every run leaves in its folder."""

from pathlib import Path

import numpy as np

from ferrokin.diagnostics import Diagnostic
from ferrokin.errors import FerrokinWarning
from ferrokin.files import replacing
from ferrokin_lab.analysis.calling import FAILED, Analyses
from ferrokin_lab.analysis.names import FRACTIONS_PICTURE
from ferrokin_lab.pictures.readable import ReadableFrames
from ferrokin_lab.plots.canvas import write_png
from ferrokin_lab.plots.fractions_picture import FractionsPicture
from ferrokin_lab.store import Run

_MOST_PICTURES = 101
"""The first frame, and one for each hundredth of a long run."""


def spread_frames(count: int, most: int) -> list[int]:
    """The numbers of at most `most` out of `count` frames, evenly spread from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


def draw_run(run: Run, directory: str | Path) -> list[Path]:
    """Write `domains_0000.png` and so on, `fractions.png`, and the pictures of the analyses, such as `loops.png`.

    A picture bears its frame's number. Of more than 101 frames, 101 are drawn, evenly spread. Earlier pictures
    of these names are replaced. A frame that cannot be read is left out, with a warning at the end. Returns the paths.

    Args:
        run: A stored run.
        directory: The folder that gets the pictures.

    Examples:
        >>> import ferrokin
        >>> draw_run(ferrokin.open_run("out"), ".")[0].name
        'domains_0000.png'
    """
    directory = Path(directory)
    directory.mkdir(parents=True, exist_ok=True)
    count = len(run.times)
    if not count:
        return []
    # A run may be drawn while it goes on, and then whatever comes after its last frame keeps the user waiting.
    time_unit = ""
    if run.scales:
        time_unit = run.scales.unit("time")
    # Any series of states can be drawn, but only a stored run can be analysed.
    is_stored = isinstance(run, Run)
    fractions = FractionsPicture(run.variants, (run.times[0], run.times[-1]), time_unit, is_stored and run.log_time)
    frames = ReadableFrames(run, spread_frames(count, _MOST_PICTURES))
    paths = []
    for frame, image in frames:
        paths.append(write_png(image, directory / f"domains_{frame:04d}.png"))
    paths.append(write_png(fractions.image(run.history), directory / FRACTIONS_PICTURE))
    analyses = Analyses(run)
    if is_stored:
        for name, content in analyses.png_files().items():
            with replacing(directory / name, durable=False) as temporary:
                temporary.write_bytes(content)
            paths.append(directory / name)
    frames.warn()
    analyses.warn()
    return paths


def drawing_warning(error: Exception) -> Diagnostic:
    """The warning for what `draw_run` raised, or issued as a warning."""
    code = "pictures"
    if isinstance(error, FerrokinWarning) and error.code == FAILED:
        code = FAILED
    return Diagnostic(code, f"not all pictures were drawn: {error}")
