"""Names beside points, wherever they have room."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from optkit.errors import import_extra

_MOST_TRIED = 150
_PLACES = (  # offset in points, and alignment
    ((5, 4), "left", "bottom"),
    ((-5, 4), "right", "bottom"),
    ((5, -4), "left", "top"),
    ((-5, -4), "right", "top"),
    ((0, 7), "center", "bottom"),
    ((0, -7), "center", "top"),
)


def label_points(axes: Any, labels: Sequence[tuple[str, np.ndarray, Any]], clear: Any = ()) -> None:
    """Each label is a text, a point and a colour. An earlier one has the first pick of places.

    No name covers a point in `clear`. The room is known only when the figure is drawn, so an
    artist that is drawn first hands it out.
    """
    halo = import_extra("matplotlib.patheffects", "plot").withStroke(linewidth=2, foreground="w")
    style = {"textcoords": "offset points", "fontsize": 8, "path_effects": [halo], "zorder": 4}
    notes = [
        axes.annotate(text, point, (0, 0), color=colour, in_layout=False, **style)
        for text, point, colour in labels[:_MOST_TRIED]
    ]
    points = np.reshape([*(point for _, point, _ in labels), *clear], (-1, 2))
    usher = import_extra("matplotlib.artist", "plot").Artist()
    usher.draw = lambda renderer: _place(axes, notes, points, renderer)
    usher.set(in_layout=False, zorder=-1)
    axes.add_artist(usher)


def _place(axes: Any, notes: list[Any], points: np.ndarray, renderer: Any) -> None:
    """A name may cover no other name and no named point, and stays within the axes."""
    marks, frame = axes.transData.transform(points), axes.bbox
    taken: list[Any] = []
    for note in notes:
        note.set_visible(True)
        for offset, across, up in _PLACES:
            note.set(position=offset, horizontalalignment=across, verticalalignment=up)
            box = note.get_window_extent(renderer).padded(renderer.points_to_pixels(1.5))
            inside = frame.contains(*box.min) and frame.contains(*box.max)
            if inside and not box.count_overlaps(taken) and not box.count_contains(marks):
                taken.append(box)
                break
        else:
            note.set_visible(False)
