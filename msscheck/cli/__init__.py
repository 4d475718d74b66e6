"""The command line."""

from __future__ import annotations

import atexit
import gc
import io
import os
import sys
import warnings

import click

from msscheck.cli import bench, check, files, plan, replay, solve, stress
from msscheck.cli.terminal import BAD_INPUT, INTERRUPTED, PIPE_CLOSED, complain, examples, warn
from msscheck.report import notices
from msscheck.version import __version__
from wafertool.errors import InputError

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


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
        replay.replay,
        plan.plan,
        solve.solve,
        stress.stress,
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
        "plan tool.toml --gantt lot.html",
    ),
)
@click.option(
    "--version", is_flag=True, callback=_version, expose_value=False, help="Show the versions."
)
def commands() -> None:
    """Cross-checked schedules for cluster tools: cycles, whole lots and your own claims.

    To begin, run "msscheck bench", which checks a paper's closed form against an LP. For a tool of
    your own, edit the file that "msscheck example" writes, and give it to "msscheck plan".

    \b
    Exit status:
      0    There is a schedule, it is valid, or the methods agree.
      1    There is none, it breaks a rule, or the methods disagree.
      2    The input is bad.
      3    The question is undecided.
      130  Ctrl-C stopped it.
      141  The reader of the output closed the pipe.
    """


def main() -> None:
    os.environ["MPLBACKEND"] = "agg"  # Commands only save charts, whatever the user shows them in.
    # Events hold no cycles. Looking for some, as they are made and again at exit, is time lost.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    for name in "stdout", "stderr":
        stream = getattr(sys, name)
        if stream is None:  # The shell has closed it.
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # For names, on a console without UTF-8.
    try:
        with warnings.catch_warnings(action="always", category=UserWarning):
            warnings.showwarning = warn  # type: ignore[assignment]
            with notices.kept():
                status = _status()
    except BrokenPipeError:
        status = PIPE_CLOSED
    _drop_unwritable_output()
    sys.exit(status)


def _status() -> int:
    try:
        # Each command returns its exit status.
        status: int = commands.main(prog_name="msscheck", standalone_mode=False) or 0
        sys.stdout.flush()
        return status
    except SystemExit as stop:
        # Commands return their status, so this 1 is how Click and Rich answer a closed pipe.
        if stop.code == 1:
            return PIPE_CLOSED
        raise
    except BrokenPipeError:
        return PIPE_CLOSED
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except (InputError, OSError) as error:
        complain(error)
        return BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        return INTERRUPTED


def _drop_unwritable_output() -> None:
    """Otherwise Python would try it again as it exits, print the error and change the status."""
    for stream in sys.stdout, sys.stderr:
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
