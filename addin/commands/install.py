"""mortality install, uninstall and doctor: the add-ins for Excel and Calc."""

import argparse
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from addin.commands import Commands

if TYPE_CHECKING:
    from addin.hosts.registry import Host


def register(commands: Commands) -> None:
    install = commands.add_parser("install", help="put the functions into Excel and LibreOffice Calc")
    uninstall = commands.add_parser("uninstall", help="take them out again")
    for parser, run in ((install, run_install), (uninstall, run_uninstall)):
        parser.add_argument(
            "host",
            nargs="?",
            type=str.lower,
            choices=("excel", "calc"),
            help="by default, each that is found",
        )
        parser.set_defaults(run=run)
    install.add_argument("--out", metavar="FILE", type=Path, help="only write the .xlam or .oxt file")
    doctor = commands.add_parser("doctor", help="say what is installed, what is wrong, and the remedy")
    doctor.set_defaults(run=run_doctor)


def run_install(arguments: argparse.Namespace) -> int:
    from addin.hosts.registry import HOSTS
    from addin.hosts.stamp import current_stamp
    from mortality_core.errors import MortalityError, shown
    from mortality_core.saving import write_atomically

    hosts = [HOSTS[arguments.host]] if arguments.host else list(HOSTS.values())
    if out := arguments.out:
        host = next((host for host in hosts if out.suffix.lower() == host.SUFFIX), None)
        if host is None:
            endings = " or ".join(f"{host.SUFFIX} for {host.TITLE}" for host in hosts)
            raise MortalityError(f"--out is {shown(str(out), 90)}. Its name must end in {endings}.")
        write_atomically(out, host.build(current_stamp()))
        print(f"Wrote {out}, which runs {sys.executable}")
        return 0
    found = [host for host in hosts if host.is_present()]
    if not found:
        neither = "Neither Excel for Windows nor LibreOffice was found. Install one, or use --out FILE."
        raise MortalityError(hosts[0].NOT_FOUND if arguments.host else neither)
    return _for_each(found, lambda host: host.install(current_stamp()))


def run_uninstall(arguments: argparse.Namespace) -> int:
    from addin.hosts.registry import HOSTS

    hosts = [HOSTS[arguments.host]] if arguments.host else HOSTS.values()
    return _for_each(hosts, lambda host: "Removed." if host.uninstall() else "The add-in was not installed.")


def _for_each(hosts: Iterable["Host"], act: Callable[["Host"], str]) -> int:
    """One host's failure does not stop the other."""
    from addin.framework.calling import refusal_for
    from mortality_core.errors import MortalityError

    status = 0
    for host in hosts:
        try:
            print(f"{host.TITLE}: {act(host)}")
        except MortalityError as error:
            print(refusal_for(error), file=sys.stderr)
            status = 1
    return status


def run_doctor(_arguments: argparse.Namespace) -> int:
    from addin.hosts.doctor import diagnoses

    count = 0
    for diagnosis in diagnoses():
        print(f"{diagnosis.subject}: {diagnosis.state}")
        for problem in diagnosis.problems:
            print(f"  Problem: {problem}")
        count += len(diagnosis.problems)
    print(f"{count} problem{'s' * (count > 1)} found." if count else "No problem found.")
    return 1 if count else 0
