"""The hosts by name, and what installing and diagnosing need of each."""

from typing import Protocol

from addin.hosts.calc import installing as calc
from addin.hosts.excel import installing as excel
from addin.hosts.stamp import Stamp


class Host(Protocol):
    TITLE: str
    SUFFIX: str
    NOT_FOUND: str
    TRIAL: str

    def is_present(self) -> bool:
        """Whether this computer has the spreadsheet."""

    def build(self, stamp: Stamp, /) -> bytes:
        """The add-in's file."""

    def install(self, stamp: Stamp) -> str:
        """Put the add-in in place, over any earlier one, and say what was done."""

    def uninstall(self) -> bool:
        """Remove the add-in, and say whether there was one."""

    def installed(self) -> Stamp | None:
        """The stamp of the add-in that is in place."""

    def obstacles(self) -> list[str]:
        """What on this computer stops any add-in of ours, each with its remedy."""

    def problems(self, stamp: Stamp) -> list[str]:
        """What is wrong with the installed add-in that only this host can have, each with its remedy."""

    def trial_failure(self, stamp: Stamp) -> str:
        """Why a call fails that is made as the spreadsheet makes it, with the remedy; empty if it works."""


HOSTS: dict[str, Host] = {"excel": excel, "calc": calc}
