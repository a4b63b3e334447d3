"""Writing files so that a failure loses nothing."""

import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from mortality_core.errors import MortalityError


def require_not_an_input(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse to write over a file that is being read, under any of its names."""
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise MortalityError(f"{path.name} is an input and would be overwritten. Give another name to --out.")


def write_atomically(path: Path, content: bytes) -> None:
    """Replace the file whole, or leave the old one as it was."""
    target = path.resolve()
    if target.exists() and not target.is_file():
        raise MortalityError(f"{path} is a folder or a device. Give the name of a file.")
    partial = target.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise MortalityError(
            f"Cannot write {path}: {error.strerror}. Close it if it is open, check that its folder "
            "exists and has room, or choose another name."
        ) from None
    finally:
        if os.path.lexists(partial):
            partial.unlink()
