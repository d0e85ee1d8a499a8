"""Printing that keeps users' text as text."""

import sys
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console

PIPE_WIDTH = 200  # tables written to a file or pipe are not squeezed


def printable(text: object) -> str:
    """`text` on one line, with its control characters spelt out, so that none can steer the terminal."""
    from profitroute.model import wording

    return wording.printable(str(text)).replace("\n", "\\n")


def console(*, stderr: bool = False) -> "Console":
    """A console that reads no markup or emoji codes in strings. Pass users' text through `printable`."""
    from rich.console import Console

    width = None if (sys.stderr if stderr else sys.stdout).isatty() else PIPE_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def say(message: object) -> None:
    """Write to stderr. A closed stderr must not cost the user the plan."""
    lines = (line if line.isprintable() else printable(line) for line in str(message).split("\n"))
    with suppress(OSError):
        print("\n".join(lines), file=sys.stderr, flush=True)


def emit(data: bytes) -> None:
    """Write a file's content to stdout, whatever the terminal's encoding."""
    sys.stdout.flush()
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()
