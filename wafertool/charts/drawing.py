"""What all charts share: colours, users' names as plain text, and saving."""

from __future__ import annotations

import io
import os
import sys
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wafertool.errors import InputError
from wafertool.files.disk import PathLike, replacing

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

# Okabe and Ito's palette, then some of Paul Tol's: both are safe for colour-blind readers.
BLUE, ORANGE, GREEN, PINK, SKY, RED = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
)
COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, RED, "#F0E442", "#332288", "#882255", "#999933")

FORMATS = (".svg", ".png", ".pdf")
_LONGEST_LABEL = 32
_SIGNATURES: dict[str, dict[str, str | None]] = {
    "svg": {"Creator": "msscheck", "Date": None},
    "png": {"Software": "msscheck"},
    "pdf": {"Creator": "msscheck"},
}
"""By these a later output knows that it may replace the picture."""


def load_matplotlib() -> None:
    """Import matplotlib, which would refuse to load if MPLBACKEND held a name unknown to it."""
    if "matplotlib" in sys.modules or not (backend := os.environ.get("MPLBACKEND")):
        return
    del os.environ["MPLBACKEND"]
    try:
        import matplotlib as mpl
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        mpl.rcParams["backend"] = backend


def new_axes(width: float, height: float) -> Axes:
    """Axes on a new pyplot figure, so that notebooks and `plt.show()` display it."""
    load_matplotlib()
    import matplotlib.pyplot as plt
    from matplotlib.figure import Figure

    try:
        figure = plt.figure(figsize=(width, height), layout="constrained")
    except Exception:  # A back end may fail in any way. Without one, a figure can still be saved.
        figure = Figure(figsize=(width, height), layout="constrained")
    return figure.subplots()


def short(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else f"{name[:20]}…{name[-11:]}"


def as_written(names: Iterable[str]) -> dict[str, Any]:
    """Text properties that leave $ alone and add installed fonts for other scripts."""
    import matplotlib as mpl

    unusual = frozenset(char for name in names for char in name if not char.isascii())
    families = [*mpl.rcParams["font.family"], *_fonts_for(unusual)]
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def legend_below(ax: Axes, entries: Sequence[tuple[Artist | tuple[Artist, ...], str]]) -> None:
    """Several artists of one entry stand side by side."""
    from matplotlib.legend_handler import HandlerTuple
    from matplotlib.transforms import offset_copy

    labels = [label for _, label in entries]
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    # Labels are set afterwards, because a leading underscore would hide an entry.
    legend = ax.legend(
        [handle for handle, _ in entries],
        ["entry"] * len(entries),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=offset_copy(ax.transAxes, ax.get_figure(root=True), y=-32, units="points"),
        ncols=max(1, int(inches / (0.45 + 0.055 * max(map(len, labels))))),
        frameon=False,
        handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
        fontsize=9,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **as_written(labels))


def chart_format(path: PathLike) -> str:
    if (suffix := Path(path).suffix.lower()) not in FORMATS:
        raise InputError(f"{path}: the name must end in one of {', '.join(FORMATS)}")
    return suffix[1:]


def rendered(ax: Axes, kind: str, *, is_cropped: bool = True) -> bytes:
    """The figure as a file's contents. This closes it."""
    import matplotlib.pyplot as plt

    figure, buffer = ax.get_figure(root=True), io.BytesIO()
    assert figure
    # An SVG keeps its text as text, and the viewer finds the fonts.
    with plt.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(
            buffer,
            format=kind,
            backend="agg" if kind == "png" else kind,  # The user's own may need LaTeX.
            dpi=130 if is_cropped else 144,
            bbox_inches="tight" if is_cropped else None,
            metadata=_SIGNATURES[kind],
        )
    plt.close(figure)
    if kind != "svg" and any("missing from font" in str(each.message) for each in caught):
        warnings.warn("no installed font has all the names' letters; use .svg", stacklevel=2)
    return buffer.getvalue()


def pixels(ax: Axes) -> Any:
    """The figure as an array of rows, columns and three colours. This closes it."""
    import matplotlib.pyplot as plt
    import numpy as np

    image = plt.imread(io.BytesIO(rendered(ax, "png", is_cropped=False)))
    return np.rint(255 * image[:, :, :3]).astype(np.uint8)


def save(ax: Axes, path: PathLike, kind: str = "gantt", *, is_cropped: bool = True) -> None:
    """It may replace an earlier output of the same `kind`."""
    data = rendered(ax, chart_format(path), is_cropped=is_cropped)
    with replacing(path, kind) as draft:
        draft.write_bytes(data)


@cache
def _fonts_for(characters: frozenset[str]) -> list[str]:
    from matplotlib import font_manager

    def lacking(path: str, codes: set[int]) -> set[int]:
        try:
            font = font_manager.get_font(path)
        except (OSError, RuntimeError):
            return codes
        return {code for code in codes if not font.get_char_index(code)}

    missing = lacking(font_manager.findfont("DejaVu Sans"), set(map(ord, characters)))
    families = []
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name):
        usable = missing and font.weight == 400 and not font.name.startswith("Last Resort")
        if usable and (rest := lacking(font.fname, missing)) != missing:
            families.append(font.name)
            missing = rest
    return families
