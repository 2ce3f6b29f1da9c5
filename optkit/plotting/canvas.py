"""Figures, files, and the pieces that several pictures share."""

from collections.abc import Iterable
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from optkit.errors import InputError, import_extra
from optkit.files import PathLike, write_file
from optkit.plotting.labels import label_points
from optkit.problems.labels import Labels

FAINT, MAIN, ACCENT = "0.8", "tab:blue", "tab:red"
MOST_NAMES = 40  # more than these would hide each other

_FORMATS = ("png", "svg", "pdf")


def axes_or_new(axes: Any) -> Any:
    if axes is not None:
        return axes
    return import_extra("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]


def panels(count: int, large_first: bool = False) -> tuple[Any, list[Any]]:
    """A figure that needs no display, with so many axes side by side."""
    first, height = (9, 7) if large_first or count == 1 else (5.4, 4.4)
    widths = [first, *[5.4] * (count - 1)]
    figure = import_extra("matplotlib.figure", "plot").Figure(
        (sum(widths), height), layout="constrained"
    )
    return figure, list(figure.subplots(1, count, squeeze=False, width_ratios=widths)[0])


def check_picture(path: PathLike) -> str:
    """The format that the name asks for; fails if that, or matplotlib, is not available."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")
    import_extra("matplotlib", "plot")
    return kind


def save(figure: Any, path: PathLike) -> None:
    stream = BytesIO()
    figure.savefig(stream, format=check_picture(path), dpi=110)
    write_file(path, stream.getvalue())


def plain(name: Any) -> str:
    """A user's name, safe from matplotlib's formula syntax."""
    return str(name).replace("$", r"\$")


def name_ticks(axis: Any, labels: Labels, positions: Iterable[int], **style: Any) -> None:
    shown = list(positions)
    if len(shown) <= MOST_NAMES:
        names = [plain(label) for label in labels.labels(shown, ids=True)]
        axis.set_ticks(range(len(shown)), names, fontsize=8, **style)


def draw_edges(axes: Any, points: np.ndarray, pairs: np.ndarray, **style: Any) -> None:
    lines = import_extra("matplotlib.collections", "plot").LineCollection(points[pairs], **style)
    axes.add_collection(lines)


def finish_map(axes: Any, points: np.ndarray, vertices: Labels, shown: np.ndarray) -> None:
    if len(shown) <= MOST_NAMES:
        label_points(axes, [(plain(vertices.label(v, True)), points[v], "black") for v in shown])
    axes.set(xticks=[], yticks=[])
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()


def embed(distances: np.ndarray) -> np.ndarray:
    """Points in the plane whose distances are close to the given ones (classical scaling)."""
    finite = np.where(np.isfinite(distances), distances, 0)
    squared = np.where(np.isfinite(distances), finite, 1.5 * finite.max()) ** 2
    np.fill_diagonal(squared, 0)
    landmarks = np.unique(np.linspace(0, len(squared) - 1, 300).astype(int))
    block = squared[:, landmarks]
    centred = block - block.mean(axis=0) - block.mean(axis=1, keepdims=True) + block.mean()
    vectors, values, _ = np.linalg.svd(centred, full_matrices=False)
    points = vectors[:, :2] * np.sqrt(values[:2])
    return np.pad(points, ((0, 0), (0, 2 - points.shape[1])))


def planar_points(coordinates: np.ndarray) -> np.ndarray:
    return np.pad(coordinates[:, :2], ((0, 0), (0, max(0, 2 - coordinates.shape[1]))))
