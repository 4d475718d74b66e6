"""`msscheck example`, `generate` and `map`: commands that make one file."""

from __future__ import annotations

import re
import sys
from pathlib import Path

import click

import msscheck
import wafertool
from msscheck import api, examples
from msscheck.cli import options, terminal
from msscheck.cli.printing import print_passages
from msscheck.methods.options import Options
from wafertool.charts import drawing
from wafertool.errors import InputError
from wafertool.files import write
from wafertool.files.disk import replacing, user_path
from wafertool.files.documents import as_toml
from wafertool.files.options import ReadOptions
from wafertool.files.overwriting import protect
from wafertool.values import counted

_MAP_POINTS = 301
_STANDARD_OUTPUT = "-"


@click.command(epilog=terminal.examples("example starter", "example sheet --out recipes.csv"))
@click.argument("name", required=False)
@options.path(
    "--out", "FILE", "The file to write, by default named after NAME. Write - to print it."
)
def example(name: str | None, out: Path | None) -> None:
    """Write an example file with comments, for you to edit.

    The tools are starter, sheet, one-arm, loadlocks and shift. The paper's tools are example-1,
    example-2 and example-3, and notation is one in the paper's symbols. lot-list is a list of lots
    for --tool shift.toml. claim, subject and scheduler are Python files for --subject. suite is the
    default suite of bench, and the other suites go by their names.
    """
    if name is None:
        name = "starter"
        listed = f"Examples: {', '.join(examples.FILES)}. Without a name, it is {name}."
        if str(out) == _STANDARD_OUTPUT:
            print(listed, file=sys.stderr)
        else:
            print_passages([listed])
    source = examples.source(name)
    if source.is_dir():
        if str(out) == _STANDARD_OUTPUT:
            raise InputError(f"{name}: is a folder of files, so give a folder as --out")
        _write_suite(str(source), out or Path(name), None, None, None, Options(), "toml")
        return
    text, suffix = source.read_text("utf-8"), source.suffixes[0]
    out = out or Path(name + suffix)
    if str(out) == _STANDARD_OUTPUT:
        print(text, end="")
        return
    if out.exists() and not (out.is_file() and out.read_bytes() in (b"", text.encode())):
        raise InputError(f"{out}: exists already; choose another name with --out")
    if out.suffix.lower() != suffix:
        raise InputError(f"{out}: the name must end in {suffix} for this example")
    with replacing(out, "example") as draft:
        draft.write_bytes(text.encode())
    print(f"Wrote {out}")


@click.command(
    epilog=terminal.examples(
        "generate uneven --index 12 --out uneven.toml",
        "generate --suite lots --count 50 --out instances/",
    )
)
@click.argument("family", required=False)
@click.option(
    "--index",
    type=click.IntRange(0),
    metavar="N",
    help="Which tool of the family, as in a run's column index. The default is 0.",
)
@click.option(
    "--suite",
    type=click.Path(),
    metavar="FILE",
    help="The suite that the family belongs to, by its name or its file.",
)
@options.path(
    "--out",
    "OUT.toml",
    "A .toml or .json file for one tool, or a folder for many. By default the tool is printed.",
)
@click.option(
    "--count",
    type=click.IntRange(1),
    metavar="N",
    help="How many tools to write into a folder. By default the suite says.",
)
@click.option(
    "--format",
    "form",
    type=click.Choice(["toml", "json"]),
    help="The format of the files in a folder.",
)
@options.against
@options.for_methods
def generate(
    family: str | None,
    index: int | None,
    suite: str | None,
    out: Path | None,
    count: int | None,
    form: str | None,
    against: str | None,
    chosen: Options,
) -> None:
    """Write the generated tools of a suite as files.

    It writes one tool of FAMILY. If --out is a folder, it writes many, of FAMILY or of the whole
    suite. --against and the options after it matter only to a family of the kind boundary, whose
    tools depend on a method.
    """
    is_printed = not out or str(out) == _STANDARD_OUTPUT
    if out and not is_printed and (out.is_dir() or not out.suffix):
        if index is not None:
            raise InputError("--index: goes with one file; for a folder, give --count")
        if not suite and family in examples.SUITES:
            family, suite = None, family
        _write_suite(suite, out, family, count, against, chosen, form or "toml")
        return
    if family is None or count or form:
        raise InputError("give a FAMILY for one instance, or a folder as --out for many")
    protect([user_path(suite) if suite else None], instance=None if is_printed else out)
    if out and not is_printed and out.is_file() and out.stat().st_size:
        from msscheck.benchmark.suites import is_of_a_suite

        if not is_of_a_suite(wafertool.read(out), suite, against, chosen):
            raise InputError(
                f"{out}: exists already, and its tool is not as this suite or a shipped one gives "
                "it; choose another name, or delete it first"
            )
    instance = api.generate(family, index or 0, suite=suite, against=against, **vars(chosen))
    if out and not is_printed:
        write(instance, out)
    else:
        print(as_toml(instance), end="")


def _write_suite(
    suite: str | None,
    folder: Path,
    family: str | None,
    count: int | None,
    against: str | None,
    chosen: Options,
    form: str,
) -> None:
    from msscheck.benchmark.file_suites import FileSuite, write_folder
    from msscheck.benchmark.suites import instances_of, read_any_suite

    if suite in examples.SUITES and folder == Path(suite):  # That folder is not its own source.
        suite = str(examples.DATA / examples.SUITES[suite].file)
    written = write_folder(instances_of(suite, family, count, against, chosen), folder, f".{form}")
    if isinstance(source := read_any_suite(suite), FileSuite):
        source.copy_known_values(folder)
    print(f"Wrote {counted(written, 'file')} into {folder}")


@click.command(
    "map", epilog=terminal.examples("map tool.toml PM1.process=40:160 robot.load=1:9 map.svg")
)
@click.argument("file", type=options.PATH)
@click.argument("x")
@click.argument("y")
@click.argument("out", metavar="OUT.svg", type=options.PATH)
@options.tool
@options.for_sheets
def schedulability_map(
    file: Path,
    x: str,
    y: str,
    out: Path,
    tool: Path | None,
    reading: ReadOptions,
) -> None:
    """Draw the paper's verdict as two of a tool's times vary.

    X and Y each name a time and its range, as in PM1.process=40:160. The time is a module's
    process or max_delay, or the robot's load, unload, move or swap.
    """
    drawing.chart_format(out)
    protect([file, tool], map=out)
    axes = _axis(x), _axis(y)
    instance = terminal.Source(file, tool, reading).read()
    with terminal.about(file):
        chart = msscheck.plot_map(instance, *axes)
    drawing.save(chart, out, "map")


def _axis(text: str) -> tuple[str, list[float]]:
    if not (found := re.fullmatch(r"(.+)=([0-9]+\.?[0-9]*):([0-9]+\.?[0-9]*)", text)):
        raise InputError(f"{text!r}: must be a time and its range, such as PM1.process=40:160")
    low, high = float(found[2]), float(found[3])
    return found[1], [low + (high - low) * n / (_MAP_POINTS - 1) for n in range(_MAP_POINTS)]
