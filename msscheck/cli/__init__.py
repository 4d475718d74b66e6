"""The command line."""

from __future__ import annotations

import io
import sys
from typing import Annotated

import typer

from msscheck.cli import bench, check, files, solve
from msscheck.cli.terminal import BAD_INPUT, complain, examples
from msscheck.version import __version__
from wafertool import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"msscheck {__version__} (Pyomo {version('pyomo')}, HiGHS {version('highspy')})")
        raise typer.Exit


@app.callback(
    epilog=examples(
        "bench",
        "example starter --out tool.toml",
        "solve tool.toml --gantt tool.svg",
        "check tool.toml",
    )
)
def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the versions.")
    ] = False,
) -> None:
    """Cross-checked cyclic schedules for dual-arm cluster tools.

    Exit status: 0 yes; 1 no schedule, a disagreement or a breach; 2 bad input; 3 undecided.
    """


for _module in bench, check, solve, files:
    app.add_typer(_module.app)


def main() -> None:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # For names, on a console without UTF-8.
    try:
        app(prog_name="msscheck")
    except (InputError, OSError) as error:
        complain(error)
        sys.exit(BAD_INPUT)
