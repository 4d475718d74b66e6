"""Shows a tool as it was read, so that a misread file cannot go unseen."""

from __future__ import annotations

from msscheck import tables
from msscheck.cli.terminal import say, show
from wafertool import Instance


def show_what_was_read(instance: Instance) -> None:
    say("\nThe tool as it was read, with times in seconds:")
    show(tables.recipes(instance))
    say("\n".join(instance.equipment))
