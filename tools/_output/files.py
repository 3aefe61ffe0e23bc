"""An output file that appears whole or not at all."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

import click


@contextmanager
def open_output(path: str | os.PathLike[str] | None) -> Iterator[BinaryIO]:
    """A binary stream to `path`, or to standard output. An exception leaves `path` as it was."""
    if path is None or path == "-":
        sys.stdout.flush()
        try:
            yield sys.stdout.buffer
        finally:
            sys.stdout.buffer.flush()
    elif os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe
        with open(path, "wb") as stream:
            yield stream
    else:
        target = os.path.realpath(path)
        _refuse_an_input(target)
        draft = draft_beside(target)
        try:
            with open(draft, "xb") as stream:
                yield stream
            with suppress(FileNotFoundError):
                shutil.copymode(target, draft)
            os.replace(draft, target)
        except OSError as error:
            error.filename = os.fspath(path) if error.filename == draft else error.filename
            raise
        finally:
            with suppress(FileNotFoundError, NotADirectoryError):
                os.remove(draft)


def _refuse_an_input(target: str) -> None:
    """The running command may name the file only once, and may not read its folder."""
    context = click.get_current_context(silent=True)
    given = context.params if context else {}
    values = [v for each in given.values() for v in (each if type(each) is tuple else [each])]
    paths = [os.path.realpath(value) for value in values if isinstance(value, str | os.PathLike)]
    folders = [os.path.join(os.path.realpath(each), "") for each in given.get("inputs", ())]
    if os.path.exists(target) and (paths.count(target) > 1 or target.startswith(tuple(folders))):
        raise click.UsageError(f"{os.path.relpath(target)} is both an input and the output")


def draft_beside(path: str) -> str:
    """A hidden name in the same folder, so that renaming it is one step."""
    folder, name = os.path.split(path)
    return os.path.join(folder, f".{name[:100]}.{os.urandom(4).hex()}.part")
