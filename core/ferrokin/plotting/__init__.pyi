# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin_lab.pictures.drawing import draw_run as draw_run
from ferrokin_lab.plots.canvas import CURVE_COLOURS as CURVE_COLOURS
from ferrokin_lab.plots.canvas import new_axes as new_axes
from ferrokin_lab.plots.canvas import png_bytes as png_bytes
from ferrokin_lab.plots.curves import plot_fractions as plot_fractions
from ferrokin_lab.plots.curves import plot_law as plot_law
from ferrokin_lab.plots.domains import plot_domains as plot_domains
from ferrokin_lab.plots.frames import frame_images as frame_images
from ferrokin_lab.plots.frames import plot_frame as plot_frame
from ferrokin_lab.plots.section import Section as Section
from ferrokin_studies.analyses.switching import plot_switching as plot_switching
