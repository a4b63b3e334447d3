"""What is installed, and what is wrong with it."""

import platform
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from addin.hosts.registry import HOSTS, Host
from addin.hosts.stamp import Stamp, current_stamp
from mortality_core.errors import MortalityError

_TRIAL = "import addin; print(addin.call('LIFETABLE', 'ELT15 male')[0][0])"


@dataclass(frozen=True)
class Diagnosis:
    """Each fault ends with its remedy."""

    subject: str
    state: str
    faults: tuple[str, ...] = ()


def diagnoses() -> Iterator[Diagnosis]:
    now = current_stamp()
    yield Diagnosis("Package", f"mortality-addin {now.version}, xlwings {now.xlwings}")
    yield Diagnosis("Python", f"{platform.python_version()} at {now.python}")
    for name, host in HOSTS.items():
        try:
            yield _diagnosis(name, host, now)
        except MortalityError as error:
            yield Diagnosis(host.TITLE, "could not be examined", (str(error),))


def _diagnosis(name: str, host: Host, now: Stamp) -> Diagnosis:
    stamp = host.installed()
    if stamp is None:
        absent = f"found, without the add-in; mortality install {name} adds it"
        return Diagnosis(host.TITLE, absent if host.is_present() else "not found")
    faults = [f"{fault} Run mortality install {name}." for fault in _stale(stamp, now)]
    return Diagnosis(host.TITLE, f"add-in {stamp.version} installed", (*faults, *host.faults(stamp)))


def _stale(stamp: Stamp, now: Stamp) -> Iterator[str]:
    """The faults that installing again mends."""
    if not Path(stamp.python).is_file():
        yield f"The add-in starts {stamp.python}, which has been moved or removed."
    elif failure := _trial_failure(stamp.python):
        yield f"The add-in starts {stamp.python}, which cannot run the package ({failure})."
    elif not Path(stamp.python).parent.samefile(Path(now.python).parent):
        yield f"The add-in starts {stamp.python}, not this Python."
    if stamp.version != now.version:
        yield f"The add-in is from version {stamp.version}, but the package is {now.version}."
    elif stamp.functions != now.functions:
        yield "The functions or their help have changed since the add-in was made."


def _trial_failure(python: str) -> str:
    """Why a life table cannot be made in that Python, started as the hosts start it; empty if it can."""
    try:
        trial = subprocess.run(
            [python, "-E", "-P", "-c", _TRIAL], capture_output=True, text=True, errors="replace", timeout=120
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return getattr(error, "strerror", "no answer")
    if trial.stdout.split()[-1:] == ["age"]:
        return ""
    return (trial.stdout + trial.stderr).strip().rpartition("\n")[2] or f"exit status {trial.returncode}"
