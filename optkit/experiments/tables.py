"""Rows of figures as text, CSV, Markdown or LaTeX, with names kept as plain text in each."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from optkit.formats.table import csv_text
from optkit.parameters import convert

Style = Literal["text", "csv", "markdown", "latex"]

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # after \\ they would be read as its options
}


def render(
    rows: Sequence[Mapping[str, Any]], style: Style = "text", optional: Sequence[str] = ()
) -> str:
    """An `optional` column is left out if it says nothing: all its cells are empty or 0."""
    style = convert(style, Style, "the style")
    if not rows:
        return ""
    header = [key for key in rows[0] if key not in optional or any(row[key] for row in rows)]
    rows = [{key: row[key] for key in header} for row in rows]
    if style == "csv":
        return csv_text(header, (list(row.values()) for row in rows))
    is_text = [any(isinstance(row[key], str) and row[key] != "" for row in rows) for key in header]
    cells = [
        [_escaped(cell, style) for cell in line] for line in (header, *(r.values() for r in rows))
    ]
    if style == "latex":
        head, *body = (" & ".join(line) + r" \\" for line in cells)
        begin = rf"\begin{{tabular}}{{{''.join('l' if text else 'r' for text in is_text)}}}"
        for first_mean in [at for at, line in enumerate(body) if line.startswith("mean &")][:1]:
            body.insert(first_mean, r"\hline")
        return "\n".join((begin, head, r"\hline", *body, r"\end{tabular}")) + "\n"
    if style == "markdown":
        cells.insert(1, ["---" if text else "---:" for text in is_text])
        return "".join(f"| {' | '.join(line)} |\n" for line in cells)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    layout = "  ".join(f"{{:{'<' if t else '>'}{w}}}" for t, w in zip(is_text, widths, strict=True))
    return "".join(layout.format(*line).rstrip() + "\n" for line in cells)


def _escaped(cell: Any, style: Style) -> str:
    if not isinstance(cell, str):
        if isinstance(cell, float):
            return f"{cell:.3f}" if cell == 0 or abs(cell) >= 0.01 else f"{cell:.2g}"
        return "-" if cell is None else str(cell)
    text = "".join(sign if sign.isprintable() else " " for sign in cell)
    if style == "latex":
        return "".join(_LATEX.get(sign, sign) for sign in text)
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", text) if style == "markdown" else text
