"""Adding and removing the extension with unopkg, which comes with every LibreOffice."""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from addin.hosts.calc import environments
from addin.hosts.calc.extension import IDENTIFIER, extension
from addin.hosts.calc.worker import READY, WORKER_ARGUMENTS
from addin.hosts.stamp import Stamp, stamp_in
from addin.hosts.trial import NOT_ACTIVATED, TRIAL_CALL, TrialError, desktop_environment, is_right, output_of
from mortality_core.errors import MortalityError

TITLE = "LibreOffice Calc"
SUFFIX = ".oxt"
NOT_FOUND = (
    "LibreOffice was not found. Put its program folder on the PATH, or write the extension with "
    "mortality install calc --out mortality.oxt and add it in Tools > Extension Manager."
)
TRIAL = "a call through its worker"
_LONGEST_WAIT = 180
build = extension


def program_folder() -> Path | None:
    """The folder that holds LibreOffice's programs."""
    on_path = [shutil.which(name) for name in ("unopkg", "soffice", "libreoffice")]
    folders = [Path(program).resolve().parent for program in on_path if program]
    for variable in ("ProgramW6432", "ProgramFiles", "ProgramFiles(x86)"):
        folders += [Path(os.environ[variable], "LibreOffice", "program")] if variable in os.environ else []
    folders += [root / "Applications/LibreOffice.app/Contents/MacOS" for root in (Path("/"), Path.home())]
    folders += sorted(Path("/opt").glob("libreoffice*/program"), reverse=True)
    # What is on the PATH may be a script that stands apart from the programs.
    real = (folder for folder in folders if (folder / "soffice.bin").is_file() or folder.name == "MacOS")
    return next((folder for folder in real if _unopkg_in(folder).is_file()), None)


def _unopkg_in(folder: Path) -> Path:
    return folder / ("unopkg.com" if sys.platform == "win32" else "unopkg")


def is_present() -> bool:
    return program_folder() is not None


def _is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def _unopkg(command: str, *words: str) -> str:
    """What unopkg prints. It gives root no extensions of its own, only those that all users share."""
    folder = program_folder()
    if folder is None:
        raise MortalityError(NOT_FOUND)
    # A file, not a pipe: LibreOffice's children can hold a pipe open after it has ended.
    with tempfile.TemporaryFile() as log:
        try:
            status = subprocess.run(
                [str(_unopkg_in(folder)), command, *["--shared"] * _is_root(), *words],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                timeout=_LONGEST_WAIT,
            ).returncode
        except subprocess.TimeoutExpired:
            raise MortalityError(
                "LibreOffice's unopkg gave no answer. Close LibreOffice and try again."
            ) from None
        log.seek(0)
        # On Windows it may write UTF-16; what we look for is ASCII.
        output = log.read().replace(b"\0", b"").decode("utf-8", "replace")
    if status:
        said = " ".join(output.partition("ERROR:")[2].split()) or f"exit status {status}"
        raise MortalityError(
            f"LibreOffice's unopkg failed ({said[:120]}). "
            "Close LibreOffice, its Quickstarter too, and try again."
        )
    return output


def _listing() -> str | None:
    """What unopkg says of our extension."""
    entries = _unopkg("list").replace("\r", "").split("Identifier: ")
    return next((entry for entry in entries if entry.startswith(f"{IDENTIFIER}\n")), None)


def installed() -> Stamp | None:
    return stamp_in(_listing() or "") if is_present() else None


def install(stamp: Stamp) -> str:
    if missing := obstacles():
        raise MortalityError(missing[0])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"mortality{SUFFIX}")
        path.write_bytes(extension(stamp))
        _unopkg("add", "--force", str(path))
    if _borrows_python():
        environments.add_bridge()
    return f"Installed for {'all users' if _is_root() else 'you'}. Restart LibreOffice if it is open."


def uninstall() -> bool:
    if not is_present() or _listing() is None:
        return False
    _unopkg("remove", IDENTIFIER)
    if _borrows_python():
        environments.remove_bridge()
    return True


def _borrows_python() -> bool:
    """Whether this is a Linux distribution's LibreOffice, which has no Python of its own."""
    folder = program_folder()
    return sys.platform == "linux" and folder is not None and not (folder / "python").exists()


def obstacles() -> list[str]:
    """Linux distributions package LibreOffice's Python loader apart."""
    folder = program_folder()
    if folder is None or sys.platform != "linux" or (folder / "pythonloader.py").exists():
        return []
    return [
        "LibreOffice lacks its Python support. Install the package python3-uno (Debian, Ubuntu) "
        "or libreoffice-pyuno (Fedora, openSUSE)."
    ]


def problems(stamp: Stamp) -> list[str]:
    is_off = "is registered: no" in (_listing() or "")
    disabled = ["The extension is disabled. Enable Mortality in Tools > Extension Manager."] * is_off
    return [*disabled, *(environments.problems() if _borrows_python() else ())]


def trial_failure(stamp: Stamp) -> str:
    if not (reason := _call_failure(stamp, activated=False)):
        return ""
    remedy = "Install the package again." if _call_failure(stamp, activated=True) else NOT_ACTIVATED
    return f"A call through the worker fails ({reason}). {remedy}"


def _call_failure(stamp: Stamp, activated: bool) -> str:
    name, arguments = TRIAL_CALL
    request = pickle.dumps((name, len(arguments), dict(enumerate(arguments))))
    try:
        environment = None if activated else desktop_environment()
        output = output_of([stamp.python, *WORKER_ARGUMENTS], request, environment)
        [[answer]] = pickle.loads(output.partition(READY)[2])
    except (TrialError, EOFError, ValueError, pickle.UnpicklingError) as error:
        return str(error)
    return "" if is_right(answer) else f"it gave {answer!r}"
