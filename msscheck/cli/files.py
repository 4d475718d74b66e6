"""`msscheck example`, `generate` and `map`: commands that make one file."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated

import typer

import wafertool
from msscheck import api, examples
from msscheck.charts import plot_map
from msscheck.cli import options, terminal
from wafertool import InputError, drawing
from wafertool.files.disk import replacing
from wafertool.files.documents import as_toml

app = typer.Typer()

_MAP_POINTS = 301


@app.command(epilog=terminal.examples("example starter", "example sheet --out recipes.csv"))
def example(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help=", ".join(examples.FILES))
    ] = "starter",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: named after NAME; - prints it.")
    ] = None,
) -> None:
    """Write a commented starter file."""
    source = examples.source(name)
    text, suffix = source.read_text("utf-8"), source.suffixes[0]
    out = out or Path(name + suffix)
    if str(out) == "-":
        print(text, end="")
        return
    if out.exists() and not (out.is_file() and out.read_bytes() in (b"", text.encode())):
        raise InputError(f"{out}: exists already; choose another name with --out")
    if out.suffix.lower() != suffix:
        raise InputError(f"{out}: the name must end in {suffix} for this example")
    with replacing(out) as draft:
        draft.write_bytes(text.encode())
    print(f"Wrote {out}")


@app.command(epilog=terminal.examples("generate uneven --index 12 --out uneven.toml"))
def generate(
    family: Annotated[str, typer.Argument(metavar="FAMILY", help="A family of the suite.")],
    index: Annotated[int, typer.Option(min=0, max=10**12, help="As in a run's index column.")] = 0,
    seed: options.Seed = 0,
    suite: Annotated[Path | None, typer.Option(metavar="FILE", help="A suite file.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="OUT.toml", help="Or .json. Default: print it.")
    ] = None,
) -> None:
    """Write one generated instance."""
    options.protect(filter(None, [suite]), [out])
    instance = api.generate(family, index, seed=seed, suite=suite)
    if out:
        wafertool.write(instance, out)
    else:
        print(as_toml(instance), end="")


@app.command(
    "map", epilog=terminal.examples("map tool.toml PM1.process=40:160 robot.load=1:9 map.svg")
)
def schedulability_map(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    x: Annotated[str, typer.Argument(metavar="X", help="TIME=FROM:TO, as in PM1.process=40:160.")],
    y: Annotated[str, typer.Argument(metavar="Y", help="Such as PM2.max_delay or robot.move.")],
    out: Annotated[Path, typer.Argument(metavar="OUT.svg", help="Or .png, .pdf.")],
    encoding: options.Encoding = None,
) -> None:
    """Draw the paper's verdict over two times."""
    drawing.chart_format(out)
    axes = _axis(x), _axis(y)
    instance = wafertool.read(file, encoding=encoding)
    with terminal.about(file):
        chart = plot_map(instance, *axes)
    drawing.save(chart, out)


def _axis(text: str) -> tuple[str, list[float]]:
    if not (found := re.fullmatch(r"(.+)=([0-9]+\.?[0-9]*):([0-9]+\.?[0-9]*)", text)):
        raise InputError(f"{text!r}: must be a time and its range, such as PM1.process=40:160")
    low, high = float(found[2]), float(found[3])
    return found[1], [low + (high - low) * n / (_MAP_POINTS - 1) for n in range(_MAP_POINTS)]
