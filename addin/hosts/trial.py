"""What `doctor` needs to make one real call: the call, its right answer, and a desktop's environment."""

import ctypes
import os
import subprocess
import sys
from math import isclose
from tempfile import TemporaryFile
from typing import Any

TRIAL_CALL = ("LIFE_EXPECTANCY", ("Kenya assured male", 20.0))
_ANSWER = 52.786
# xlwings' DLL gives up after two minutes, and its message is the more useful.
_LONGEST_WAIT = 150
NOT_ACTIVATED = (
    "The package works in this terminal, but a spreadsheet starts Python with no environment activated. With "
    "conda, update its Python or start the spreadsheet from this terminal. Otherwise install the package "
    "in a virtual environment made with the Python from python.org."
)


class TrialError(Exception):
    """Why a program that was tried gave no answer."""


def is_right(answer: Any) -> bool:
    return isinstance(answer, float) and isclose(answer, _ANSWER, abs_tol=0.001)


def output_of(command: list[str], given: bytes = b"", environment: dict[str, str] | None = None) -> bytes:
    """What a program prints, if it ends well."""
    # Files, not pipes: a program that it starts can hold a pipe open after it has ended.
    with TemporaryFile() as output, TemporaryFile() as errors:
        try:
            status = subprocess.run(
                command, input=given, stdout=output, stderr=errors, env=environment, timeout=_LONGEST_WAIT
            ).returncode
        except (OSError, subprocess.TimeoutExpired) as error:
            raise TrialError(getattr(error, "strerror", "no answer")) from None
        output.seek(0)
        errors.seek(0)
        if status:
            last_words = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise TrialError(last_words or f"exit status {status}")
        return output.read()


if sys.platform == "win32":

    def desktop_environment() -> dict[str, str]:
        """What Windows gives to a program that is started from the Start menu."""
        own_token, block = ctypes.c_void_p(), ctypes.c_void_p()
        this_process, query_and_duplicate = ctypes.c_void_p(-1), 0x000A
        ctypes.windll.advapi32.OpenProcessToken(this_process, query_and_duplicate, ctypes.byref(own_token))
        ctypes.windll.userenv.CreateEnvironmentBlock(ctypes.byref(block), own_token, False)
        ctypes.windll.kernel32.CloseHandle(own_token)
        if not block.value:
            raise TrialError("Windows did not give the user's environment")
        environment, address = {}, block.value
        while entry := ctypes.wstring_at(address):
            name, _, value = entry[1:].partition("=")
            environment[entry[0] + name] = value
            address += len(entry.encode("utf-16-le", "surrogatepass")) + 2
        ctypes.windll.userenv.DestroyEnvironmentBlock(block)
        return environment

else:

    def desktop_environment() -> dict[str, str]:
        """This environment, less what activating a Python environment adds."""
        added = ("CONDA", "VIRTUAL_ENV", "LD_LIBRARY_PATH")
        return {name: value for name, value in os.environ.items() if not name.startswith(added)}
