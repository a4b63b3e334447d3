"""Putting the add-in in the user's XLSTART folder, which Excel trusts and opens at each start."""

import os
import sys
from pathlib import Path

from addin.hosts.excel.xlam import dll_folder, stamp_of, xlam
from addin.hosts.stamp import Stamp, current_stamp
from mortality_core.errors import MortalityError
from mortality_core.saving import write_atomically

TITLE = "Excel"
SUFFIX = ".xlam"
NOT_FOUND = (
    "Excel for Windows was not found, and xlwings' functions run nowhere else. Use LibreOffice Calc here, "
    "or write the file with mortality install excel --out mortality.xlam."
)
build = xlam


def is_present() -> bool:
    if sys.platform != "win32":
        return False
    import winreg

    try:
        winreg.OpenKey(winreg.HKEY_CLASSES_ROOT, "Excel.Application").Close()
    except OSError:
        return False
    return True


def _path() -> Path:
    roaming = os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming"
    return Path(roaming, "Microsoft", "Excel", "XLSTART", f"mortality{SUFFIX}")


def installed() -> Stamp | None:
    return stamp_of(_path())


def install(stamp: Stamp) -> str:
    path = _path()
    if path.exists() and not installed():
        raise MortalityError(f"{path} is there and is not our add-in. Move it away, then install again.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MortalityError(f"Cannot make {path.parent}: {error.strerror}. Use --out FILE.") from None
    write_atomically(path, xlam(stamp))
    return f"Installed as {path}. Restart Excel if it is open."


def uninstall() -> bool:
    if not installed():
        return False
    try:
        _path().unlink()
    except OSError as error:
        raise MortalityError(
            f"Cannot remove {_path()}: {error.strerror}. Close Excel and try again."
        ) from None
    return True


def faults(stamp: Stamp) -> list[str]:
    """What is wrong that only this host can have, each with its remedy."""
    found = []
    if stamp.xlwings != (present := current_stamp().xlwings):
        found.append(f"The add-in needs xlwings {stamp.xlwings}, not {present}. Run mortality install excel.")
    if dll_folder() is None:
        found.append(
            "xlwings' DLL is missing. Run pip install --force-reinstall xlwings, then install again."
        )
    return found
