"""Letting a Linux distribution's LibreOffice run from a terminal where a virtual environment is active.

Its Python takes the first python3 on the PATH for itself, so it then looks for its module `uno` in that
environment, and crashes. A .pth file there shows it the way back, and does nothing in any other program.
"""

import json
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from mortality_core.errors import MortalityError
from mortality_core.saving import write_atomically

_SYSTEM_PYTHON = "/usr/bin/python3"
_ASK = "import json, os, sys, uno; print(json.dumps([os.path.dirname(uno.__file__), *sys.version_info[:2]]))"
_IN_LIBREOFFICE = 'os.path.realpath("/proc/self/exe").endswith("/soffice.bin")'


def _active_environment() -> Path | None:
    python = shutil.which("python3")
    root = Path(python).parent.parent if python else None
    return root if root and (root / "pyvenv.cfg").is_file() else None


def _bridge(environment: Path) -> tuple[Path, str] | None:
    """The file that LibreOffice's Python would read in this environment, and its text."""
    try:
        answer = subprocess.run([_SYSTEM_PYTHON, "-I", "-c", _ASK], capture_output=True, timeout=60)
        folder, major, minor = json.loads(answer.stdout)
    except (OSError, ValueError, subprocess.TimeoutExpired):
        return None
    path = environment / "lib" / f"python{major}.{minor}" / "site-packages" / "mortality_libreoffice.pth"
    return path, f"import os, sys; {_IN_LIBREOFFICE} and sys.path.append({folder!a})\n"


def _our_bridge() -> tuple[Path, str] | None:
    """We write only in our own environment, and only if the user is one who activates it."""
    environment = _active_environment()
    return _bridge(environment) if environment and environment.samefile(sys.prefix) else None


def add_bridge() -> None:
    if bridge := _our_bridge():
        path, text = bridge
        # If it cannot be written the add-in still works from the menu, and `problems` says so.
        with suppress(OSError, MortalityError):
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, text.encode("ascii"))


def remove_bridge() -> None:
    if bridge := _our_bridge():
        with suppress(OSError):
            bridge[0].unlink()


def problems() -> list[str]:
    environment = _active_environment()
    bridge = _bridge(environment) if environment else None
    if bridge is None or bridge[0].exists():
        return []
    return [
        f"LibreOffice started from this terminal would crash on our functions, because {environment} is "
        "active. Start it from the desktop's menu, or run mortality install from that environment."
    ]
