"""How the add-in reaches Python: xlwings' DLL starts a COM server. Run as a program, this makes one call.

`doctor` runs it so in the add-in's Python. It does what connection.bas does, and prints the result in JSON.
"""

import ctypes
import json
import re
import sys
from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

# The DLL replaces $(CLSID). -E and -P keep the environment and the workbook's folder off the import path.
SERVER_ARGUMENTS = "-E -P -c \"import xlwings; xlwings.serve('$(CLSID)')\""
_PYWIN32 = (
    "pywintypes",
    "pythoncom",
    "win32api",
    "win32event",
    "win32gui",
    "win32process",
    "win32com.client",
)


def dll_folder() -> Path | None:
    """Where pip put xlwings' DLLs, which only Windows has."""
    dlls = (file for file in distribution("xlwings").files or () if re.match(r"xlwings64.*\.dll$", file.name))
    folders = [Path(file.locate()).resolve().parent for file in dlls] + [Path(sys.prefix)]
    return next((folder for folder in folders if any(folder.glob("xlwings64*.dll"))), None)


if sys.platform == "win32":

    class _Variant(ctypes.Structure):
        _fields_ = (("kind", ctypes.c_ushort * 4), ("value", ctypes.c_void_p), ("rest", ctypes.c_void_p))

    def _plain(path: Path) -> bytes:
        """The path as VBA passes it: its folder shortened if need be, in the system's code page."""
        short = ctypes.create_unicode_buffer(32_768)
        folder = str(path.parent)
        if not folder.isascii() and ctypes.windll.kernel32.GetShortPathNameW(folder, short, len(short)):
            path = Path(short.value, path.name)
        return str(path).encode("mbcs")

    def _trial(dll: Path, name: str, arguments: list[Any]) -> dict[str, Any]:
        """The function's `answer`, or the `stage` that failed and the `reason`."""
        stage = "pywin32"
        try:
            _, pythoncom, *_, client = map(import_module, _PYWIN32)
            stage = "path"
            library, command = (
                _plain(dll),
                b'"%s" %s' % (_plain(Path(sys.executable)), SERVER_ARGUMENTS.encode()),
            )
            stage = "dll"
            ctypes.windll.kernel32.LoadLibraryA(library)
            # By its bare name, as Declare finds it.
            activate = ctypes.WinDLL(dll.name).XLPyDLLActivateAuto
            stage, result = "server", _Variant()
            if activate(ctypes.byref(result), command, 1):
                raise OSError(ctypes.wstring_at(result.value).partition("Command:")[0])
            stage = "call"
            server = client.dynamic.DumbDispatch(
                pythoncom.ObjectFromAddress(result.value, pythoncom.IID_IDispatch)
            )
            return {"answer": server.CallUDF("addin.hosts.excel.udfs", name, arguments)}
        except Exception as error:
            # A COM error holds the server's traceback, which the DLL has turned so that the cause is first.
            details = getattr(error, "excepinfo", None)
            reason = str(details[2]).strip().partition("\n")[0] if details else str(error)
            return {"stage": stage, "reason": " ".join(reason.split())}

    if __name__ == "__main__":
        print(json.dumps(_trial(Path(sys.argv[1]), *json.loads(sys.argv[2]))), flush=True)
