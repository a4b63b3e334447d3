"""What is installed, and what is wrong with it."""

import platform
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from addin.hosts.registry import HOSTS, Host
from addin.hosts.stamp import Stamp, current_stamp
from addin.hosts.trial import TrialError, output_of
from mortality_core.errors import MortalityError


@dataclass(frozen=True)
class Diagnosis:
    """Each problem ends with its remedy."""

    subject: str
    state: str
    problems: tuple[str, ...] = ()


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
        if not host.is_present():
            return Diagnosis(host.TITLE, "not found")
        state = f"found, without the add-in; mortality install {name} adds it"
        return Diagnosis(host.TITLE, state, tuple(host.obstacles()))
    state = f"add-in {stamp.version} installed"
    remedy = f"Run mortality install {name}."
    unusable, outdated = _unusable_python(stamp, now), _outdated(stamp, now)
    problems = [f"{unusable} {remedy}"] * bool(unusable) + host.obstacles() + host.problems(stamp)
    # After any of those, a call would only fail for a reason that has been given.
    if not problems:
        if failure := host.trial_failure(stamp):
            problems.append(failure)
        else:
            state += f", and {host.TRIAL} gave the right answer"
    return Diagnosis(host.TITLE, state, (*problems, *[f"{outdated} {remedy}"] * bool(outdated)))


def _unusable_python(stamp: Stamp, now: Stamp) -> str:
    if not Path(stamp.python).is_file():
        return f"The add-in starts {stamp.python}, which has been moved or removed."
    try:
        output_of([stamp.python, "-E", "-P", "-c", "import addin.framework.calling"])
    except TrialError as error:
        return f"The add-in starts {stamp.python}, which cannot run the package ({error})."
    is_ours = Path(stamp.python).parent.samefile(Path(now.python).parent)
    return "" if is_ours else f"The add-in starts {stamp.python}, not this Python."


def _outdated(stamp: Stamp, now: Stamp) -> str:
    if stamp.version != now.version:
        return f"The add-in is from version {stamp.version}, but the package is {now.version}."
    has_changed = stamp.functions != now.functions
    return "The functions or their help have changed since the add-in was made." * has_changed
