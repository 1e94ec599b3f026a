"""A picture for a folder and its report."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ferrokin_lab.analysis.names import check_file_name
from ferrokin_lab.plots.canvas import bare_figure, pixels, png_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Picture:
    """A PNG file, which is drawn only if it is wanted.

    Attributes:
        file: Its name, such as `"pinning.png"`.
        caption: Stands below it in the report.
        draw: Is called with an empty matplotlib figure that has a constrained layout, and draws on that.
        size: Its width and height in pixels.

    Examples:
        >>> picture = Picture("line.png", "A line", lambda figure: figure.add_subplot().plot([0, 1]))
    """

    file: str
    caption: str
    draw: Callable[["Figure"], object]
    size: tuple[int, int] = (800, 440)

    def __post_init__(self) -> None:
        check_file_name(self.file, ".png")
        object.__setattr__(self, "caption", str(self.caption))

    def to_png(self) -> bytes:
        """Draw it, and return the contents of its file. This uses no pyplot, and keeps matplotlib's settings."""
        figure = bare_figure(*self.size)
        figure.set_layout_engine("constrained")

        import matplotlib

        with matplotlib.rc_context():
            self.draw(figure)
            figure.canvas.draw()
        return png_bytes(pixels(figure))
