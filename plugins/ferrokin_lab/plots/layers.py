"""What lies above and below a film, drawn as labelled bands round its section. Their heights are not to scale."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

from ferrokin_lab.plots.canvas import plain

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

BAND = 10.0
"""The height of a band, in points."""
_METAL, _DEAD_LAYER, _SUBSTRATE = "#C9A94A", "#CFE3C8", "#B8B2AA"

Band = tuple[str, str]
"""A label and a colour."""


def bands(film: Mapping[str, Any], side: str, cell: float = 1.0, unit: str = "") -> list[Band]:
    """The bands on the "top" or "bottom", from the film outwards. `cell` is a cell's side in that unit."""
    found = []
    layer = film[f"{side}_layer"]
    if layer:
        found.append((f"dead layer, {layer * cell:.3g} {unit}".strip(), _DEAD_LAYER))
    if side == "top" and film["tip"]:
        found.append(("tip", _METAL))
    elif layer is not None:
        found.append(("electrode", _METAL))
    elif side == "top":
        found.append(("open", "white"))
    if side == "bottom":
        found.append(("substrate", _SUBSTRATE))
    return found


def draw_layers(ax: "Axes", film: Mapping[str, Any], across: int, cell: float, unit: str) -> float:
    """Add the bands to a section whose horizontal axis is `across`. Returns the height of those on top, in points."""
    from matplotlib.patches import Polygon
    from matplotlib.transforms import Affine2D, ScaledTranslation, blended_transform_factory

    for side, edge, direction in (("bottom", 0, -1), ("top", 1, 1)):
        from_edge = ScaledTranslation(0, edge, cast(Any, ax.transAxes))
        points = Affine2D().scale(1 / 72) + ax.figure.dpi_scale_trans + from_edge
        frame = blended_transform_factory(ax.transData, points)
        own = bands(film, side, cell, unit)
        for number, (label, colour) in enumerate(own):
            near, far = direction * number * BAND, direction * (number + 1) * BAND
            left, right = ax.get_xlim()
            corners = [(left, near), (right, near), (right, far), (left, far)]
            middle = (left + right) / 2
            if label == "tip":
                middle, radius = film["tip"][across] * cell, film["tip"][2] * cell
                corners = [(middle, near), (min(middle + radius, right), far), (max(middle - radius, left), far)]
                label = ""
            ax.add_artist(Polygon(corners, facecolor=colour, linewidth=0, transform=frame, clip_on=False))
            plain(ax.text(middle, (near + far) / 2, label, transform=frame, ha="center", va="center_baseline", size=7))
    ax.spines["bottom"].set_position(("outward", BAND * len(bands(film, "bottom"))))
    return BAND * len(bands(film, "top"))


def tip_outline(ax: "Axes", film: Mapping[str, Any], cell: float) -> list["Artist"]:
    """Add a dashed circle of the tip's radius to the view from above."""
    from matplotlib.patches import Circle

    if not film["tip"]:
        return []
    x, y, radius = (length * cell for length in film["tip"])
    return [ax.add_artist(Circle((x, y), radius, fill=False, edgecolor=_METAL, linestyle="--", linewidth=1.5))]
