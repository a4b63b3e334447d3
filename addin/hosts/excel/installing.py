"""Putting the add-in in the user's XLSTART folder, which Excel trusts and opens at each start."""

import json
import os
import sys
from pathlib import Path

from addin.hosts.excel.blockers import STORE_PYTHON, blockers, has_excel, is_store_python
from addin.hosts.excel.launching import dll_folder
from addin.hosts.excel.xlam import QUARANTINED, stamp_of, template_path, xlam
from addin.hosts.stamp import Stamp, current_stamp
from addin.hosts.trial import NOT_ACTIVATED, TRIAL_CALL, TrialError, desktop_environment, is_right, output_of
from mortality_core.errors import MortalityError
from mortality_core.saving import write_atomically

TITLE = "Excel"
SUFFIX = ".xlam"
NOT_FOUND = (
    "Excel for Windows was not found, and xlwings' functions run nowhere else. Use LibreOffice Calc here, "
    "or write the file with mortality install excel --out mortality.xlam."
)
TRIAL = "a call through xlwings' DLL and COM server"
_REINSTALL = f'Run "{sys.executable}" -m pip install --force-reinstall'
_REMEDIES = {
    "pywin32": f"xlwings needs pywin32, which does not load ({{}}). {_REINSTALL} pywin32",
    "path": "The path of this Python has letters that Windows cannot pass to xlwings ({}). Install the "
    "package in a folder whose name has only the letters A to Z.",
    "dll": f"xlwings' DLL does not load ({{}}). {QUARANTINED}",
    "server": f"xlwings' server does not start ({{}}). If access is denied, security software is stopping "
    f"this Python; otherwise xlwings is damaged. {_REINSTALL} --no-deps xlwings",
    "call": "xlwings' server starts, but the call fails ({}). Install the package again.",
}
build = xlam
is_present = has_excel


def _path() -> Path:
    roaming = os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming"
    return Path(roaming, "Microsoft", "Excel", "XLSTART", f"mortality{SUFFIX}")


def installed() -> Stamp | None:
    return stamp_of(_path())


def install(stamp: Stamp) -> str:
    if is_store_python():
        raise MortalityError(STORE_PYTHON)
    path = _path()
    if path.exists() and not installed():
        raise MortalityError(f"{path} is there and is not our add-in. Move it away, then install again.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MortalityError(f"Cannot make {path.parent}: {error.strerror}. Use --out FILE.") from None
    write_atomically(path, xlam(stamp))
    return "\n  Problem: ".join([f"Installed as {path}. Restart Excel if it is open.", *obstacles()])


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


def obstacles() -> list[str]:
    return blockers() + [f"{template_path().name} is missing. {QUARANTINED}"] * (not template_path().exists())


def problems(stamp: Stamp) -> list[str]:
    if stamp.xlwings != (present := current_stamp().xlwings):
        return [f"The add-in needs xlwings {stamp.xlwings}, not {present}. Run mortality install excel."]
    # Excel may have 32 bits or 64, whichever Python has.
    dlls = (_dll(stamp, bits) for bits in (32, 64))
    return [f"{dll.name} is missing. {QUARANTINED}" for dll in dlls if not dll.exists()][:1]


def _dll(stamp: Stamp, bits: int) -> Path:
    return Path(dll_folder() or sys.prefix, f"xlwings{bits}-{stamp.xlwings}.dll")


def trial_failure(stamp: Stamp) -> str:
    failure = _call_failure(stamp, activated=False)
    if failure is None:
        return ""
    stage, reason = failure
    if _call_failure(stamp, activated=True) is None:
        return f"A call fails ({reason}). {NOT_ACTIVATED}"
    return _REMEDIES[stage].replace("{}", reason)


def _call_failure(stamp: Stamp, activated: bool) -> tuple[str, str] | None:
    """The stage at which a call fails, and the reason."""
    dll = _dll(stamp, 64 if sys.maxsize > 2**32 else 32)
    command = [
        stamp.python,
        "-E",
        "-P",
        "-m",
        "addin.hosts.excel.launching",
        str(dll),
        json.dumps(TRIAL_CALL),
    ]
    try:
        output = output_of(command, environment=None if activated else desktop_environment())
    except TrialError as error:
        return "call", str(error)
    # The server may print to the same output.
    result = json.loads(next((line for line in output.splitlines() if line.startswith(b"{")), b"{}"))
    if is_right(answer := result.get("answer")):
        return None
    return result.get("stage", "call"), result.get("reason", f"it gave {answer!r}").rstrip(".")
