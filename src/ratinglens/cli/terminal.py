"""What reaches the terminal: progress and errors on stderr, results on stdout, and the exit code."""

import json
import logging
import shutil
import sys
import textwrap
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer

from ratinglens.errors import InputError, RunFailed, ValidationFailed


def _printable(text: str) -> str:
    """Users' text cannot move the cursor or recolour the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def say(text: str = "", error: bool = False) -> None:
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"
    print(_printable(text).encode(encoding, "replace").decode(encoding), file=stream, flush=True)


def paragraph(text: str, indent: str = "") -> str:
    width = min(shutil.get_terminal_size().columns, 110)
    return textwrap.fill(
        text,
        width,
        initial_indent=indent,
        subsequent_indent=" " * len(indent),
        break_long_words=False,
        break_on_hyphens=False,
    )


def say_json(content: Any) -> None:
    print(json.dumps(content, indent=1, allow_nan=False), flush=True)


def records(frame: Any) -> list[dict]:
    """A DataFrame for JSON, with null for a missing value."""
    return json.loads(frame.to_json(orient="records", date_format="iso", double_precision=15))


@contextmanager
def reported_errors(debug: bool = False) -> Iterator[None]:
    """Exit 1 for data that failed validation or a failed run, and 2 for what the user must correct first."""
    try:
        yield
    except (typer.Exit, BrokenPipeError):  # Typer ends quietly when a reader such as `head` has had enough.
        raise
    except Exception as error:
        if debug:
            import traceback

            traceback.print_exc()
        if isinstance(error, InputError | RunFailed):
            message = str(error)
        elif isinstance(error, MemoryError):
            message = "The machine ran out of memory. Close other programs, or read fewer rows with --filter."
        elif isinstance(error, OSError):
            place = f"{error.filename}: " if error.filename else ""
            message = f"{place}{error.strerror or error}. Free some space or check the permissions, and run again."
        else:
            message = f"Unexpected {type(error).__name__}: {error}. Add --debug to see where."
        say(f"Error: {message}", error=True)
        raise typer.Exit(
            2 if isinstance(error, InputError) and not isinstance(error, ValidationFailed) else 1
        ) from None


class _ProgressHandler(logging.Handler):
    """Stages get a line each. Counts overwrite each other, and only where someone is watching."""

    def emit(self, record: logging.LogRecord) -> None:
        watched = sys.stderr.isatty()
        if watched:
            sys.stderr.write("\r\x1b[K")
        if record.levelno >= logging.WARNING:
            say(f"Warning: {record.getMessage()}", error=True)
        elif record.levelno > logging.DEBUG:
            say(f"{record.getMessage()}…", error=True)
        elif watched:
            sys.stderr.write(f"  {record.getMessage()}")
            sys.stderr.flush()


class _ServerErrorHandler(logging.Handler):
    """Each error on one line, with its time. One that keeps recurring is shown every ten minutes."""

    REPEAT_SECONDS = 600

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self._shown_at: dict[str, float] = {}

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage().partition("\n")[0]
        self._shown_at = {
            shown: at for shown, at in self._shown_at.items() if record.created - at < self.REPEAT_SECONDS
        }
        if text not in self._shown_at:
            self._shown_at[text] = record.created
            say(f"{time.strftime('%Y-%m-%d %H:%M:%S')} Error from Prefect: {text}", error=True)


def show_server_errors() -> None:
    """Show the errors of the server, and of the runner that starts the scheduled runs."""
    handler = _ServerErrorHandler()
    for name in ("ratinglens.server", "prefect.runner"):
        logging.getLogger(name).addHandler(handler)


def show_progress() -> None:
    """Show a run's steps and warnings."""
    logger = logging.getLogger("ratinglens.progress")
    logger.handlers, logger.propagate = [_ProgressHandler()], False
    logger.setLevel(logging.DEBUG)
