"""What a command says on standard error, and how it ends."""

import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import click

from ..errors import InputError

#: Warnings that are kept for the report.
_MOST_KEPT = 200
_KEPT = "stonesoup_tssg.warnings"


def say(text: str) -> None:
    """A line on standard error, in the place of any progress bar."""
    click.echo(("\r\x1b[K" if sys.stderr.isatty() else "") + text, err=True)


def warnings_so_far() -> list[str]:
    kept: list[str] = click.get_current_context().meta.setdefault(_KEPT, [])
    return kept


@contextmanager
def speaking() -> Iterator[None]:
    """Show warnings and errors as plain lines, and end quietly when told to stop."""
    try:
        with _plain_warnings(), _plain_log(), _unwinding_on_signals():
            yield
            sys.stdout.flush()
    except InputError as fault:
        _fail(str(fault), 2)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except BrokenPipeError:
        discard_output()
        sys.exit(0)
    except (FileNotFoundError, IsADirectoryError, PermissionError) as fault:
        _fail(f"{fault.filename}: {fault.strerror}. Check the path.", 2)
    except ChildProcessError as fault:
        _fail(str(fault), 1)
    except OSError as fault:
        _fail(f"{fault.filename or 'Writing failed'}: {fault.strerror or fault}.", 1)
    except MemoryError:
        _fail("Memory ran out. Give a larger cell size or a shorter recording.", 1)


def discard_output() -> None:
    """Python flushes standard output again at exit, which must not fail a second time."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(message: str, status: int) -> None:
    say(f"Error: {message}")
    sys.exit(status)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    kept = warnings_so_far()

    def show(message: Warning | str, *where: Any, **more: Any) -> None:
        say(f"Warning: {message}")
        if len(kept) < _MOST_KEPT:
            kept.append(str(message))

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def _plain_log() -> Iterator[None]:
    log, handler = logging.getLogger("stonesoup_tssg"), _Notes()
    with ExitStack() as stack:
        stack.callback(log.setLevel, log.level)
        stack.callback(log.removeHandler, handler)
        log.setLevel(logging.INFO)
        log.addHandler(handler)
        yield


@contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """A request to terminate becomes an exit, so that half-written files are removed."""
    with ExitStack() as stack:
        for number in _signals("SIGTERM", "SIGHUP"):
            if signal.getsignal(number) is signal.SIG_DFL:
                stack.callback(signal.signal, number, signal.SIG_DFL)
                signal.signal(number, lambda number, frame: sys.exit(128 + number))
        yield


@contextmanager
def finishing_streams(readers: Iterable[Any]) -> Iterator[list[int]]:
    """A first signal ends the streams among `readers`, so that their outputs are finished.

    A second acts as usual. The list that is yielded gains the first one's number.
    """
    streams, received = [reader for reader in readers if reader.live], list[int]()
    with ExitStack() as usual:

        def finish(number: int, frame: object) -> None:
            usual.close()
            received.append(number)
            for reader in streams:
                reader.stop()

        for number in _signals("SIGINT", "SIGTERM", "SIGHUP") if streams else ():
            if callable(signal.getsignal(number)):
                usual.callback(signal.signal, number, signal.signal(number, finish))
        yield received
    if received:
        sys.exit(128 + received[0])


def _signals(*names: str) -> list[int]:
    """Those of these signals that exist here, if this thread may handle any."""
    main = threading.current_thread() is threading.main_thread()
    return [getattr(signal, name) for name in names if main and hasattr(signal, name)]
