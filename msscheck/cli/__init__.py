"""The command line."""

from __future__ import annotations

import io
import sys

import click

from msscheck.cli import bench, check, files, solve
from msscheck.cli.terminal import BAD_INPUT, INTERRUPTED, complain, examples
from msscheck.version import __version__
from wafertool import InputError


def _version(context: click.Context, _: object, wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"msscheck {__version__} (Pyomo {version('pyomo')}, HiGHS {version('highspy')})")
        context.exit()


@click.group(
    commands=[
        bench.bench,
        bench.export,
        check.check,
        check.replay,
        solve.solve,
        files.example,
        files.generate,
        files.schedulability_map,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog=examples(
        "bench",
        "example starter --out tool.toml",
        "solve tool.toml --gantt tool.svg",
        "check tool.toml",
    ),
)
@click.option(
    "--version", is_flag=True, callback=_version, expose_value=False, help="Show the versions."
)
def _commands() -> None:
    """Cross-checked cyclic schedules for dual-arm cluster tools.

    Exit status: 0 yes; 1 no schedule, a disagreement or a breach; 2 bad input; 3 undecided.
    """


def main() -> None:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # For names, on a console without UTF-8.
    try:
        # Each command returns its exit status.
        sys.exit(_commands.main(prog_name="msscheck", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        sys.exit(BAD_INPUT)
    except (InputError, OSError) as error:
        complain(error)
        sys.exit(BAD_INPUT)
    except click.Abort:
        sys.exit(INTERRUPTED)
