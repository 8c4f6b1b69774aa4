"""Writing that loses nothing: whole files, inputs left alone, and text that stays text."""

import io
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from stat import S_ISREG
from typing import TextIO

from ..errors import InputError
from ..tables.containers import files_in


@contextmanager
def whole_file(path: str | Path) -> Iterator[TextIO]:
    """A UTF-8 file that takes the place of `path` only if the block ends without an error.

    ``-`` is standard output. It, and a pipe or a device, are written as the block goes.
    """
    path = Path(path)
    if str(path) in ("-", "/dev/stdout"):
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", newline="")
        yield sys.stdout
        return
    require_writable(path)
    if _is_special(path):
        with path.open("w", encoding="utf-8", newline="") as file:
            yield file
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
    try:
        with draft.open("x", encoding="utf-8", newline="") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def require_writable(path: Path) -> None:
    folder = path.resolve().parent
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if not folder.is_dir():
        raise InputError(f"{path} cannot be written: there is no folder {folder}. Create it first.")
    needed = [path] if _is_special(path) else [folder, *filter(Path.exists, [path])]
    if not all(os.access(place, os.W_OK) for place in needed):
        raise InputError(f"{path} cannot be written: permission is denied. Choose another place.")


def check_outputs(
    outputs: Iterable[str | Path | None], inputs: Iterable[str | Path | None]
) -> None:
    """Refuse, before any work, outputs that cannot be written or would replace an input."""
    files = (file for path in inputs if path is not None for file in files_in(Path(path)))
    read = {_identity(file, sys.stdin) for file in files}
    written = set()
    for path in (Path(path) for path in outputs if path is not None):
        if str(path) != "-":
            require_writable(path)
        identity = _identity(path, sys.stdout)
        if identity in read and identity != "-" and not _is_special(path):
            raise InputError(f"The output {path} would replace an input. Give it another name.")
        if identity in written and not _is_special(path):
            raise InputError(f"Two outputs are both {path}. Give each its own name.")
        written.add(identity)


def _is_special(path: Path) -> bool:
    return path.exists() and not path.is_file()


def _identity(path: Path, standard: TextIO) -> object:
    """What is the same for two names of one file, through links and redirection."""
    if str(path) == "-":
        try:
            status = os.fstat(standard.fileno())
        except (OSError, ValueError):
            return "-"
        return (status.st_dev, status.st_ino) if S_ISREG(status.st_mode) else "-"
    return (path.stat().st_dev, path.stat().st_ino) if path.exists() else path.resolve()
