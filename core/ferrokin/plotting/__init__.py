"""Pictures of domains, fractions, laws and runs.

Each `plot_` function draws on the axes that it is given, or else on a new pyplot figure. The functions that
draw a whole run use no pyplot. None changes matplotlib's settings. This package only forwards names.
"""

from ferrokin.plotting import loops as loops
from ferrokin.plotting import movie as movie
from ferrokin_lab.pictures.drawing import draw_run
from ferrokin_lab.pictures.switching import plot_switching
from ferrokin_lab.plots.canvas import png_bytes
from ferrokin_lab.plots.curves import plot_fractions, plot_law
from ferrokin_lab.plots.domains import plot_domains
from ferrokin_lab.plots.frames import frame_images, plot_frame
from ferrokin_lab.plots.section import Section

__all__ = [
    "Section",
    "draw_run",
    "frame_images",
    "plot_domains",
    "plot_fractions",
    "plot_frame",
    "plot_law",
    "plot_switching",
    "png_bytes",
]
