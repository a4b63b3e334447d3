"""Calls through xlwings' real DLL and COM server. They need Windows, or Wine as in .ci/windows."""

import json
import subprocess
import sys

from addin.hosts.excel.launching import dll_folder
from addin.hosts.excel.vba import NOT_AVAILABLE

from support import rows


def through_the_dll(name, *arguments):
    [dll] = dll_folder().glob("xlwings64*.dll")
    command = [sys.executable, "-m", "addin.hosts.excel.launching", dll, json.dumps([name, arguments])]
    return json.loads(subprocess.check_output(command, timeout=200).splitlines()[-1])


def test_the_main_job():
    assert through_the_dll("LIFETABLE", "Kenya assured male")["answer"] == rows(
        "LIFETABLE", "Kenya assured male"
    )


def test_on_error_gives_what_the_wrapper_turns_into_an_error_value():
    assert through_the_dll("LIFE_EXPECTANCY", "ELT15 male", -1.0, "on_error=na")["answer"] == NOT_AVAILABLE


def test_a_failure_in_the_server_is_told_by_its_cause():
    failure = through_the_dll("GONE")
    assert failure["stage"] == "call" and failure["reason"].startswith("AttributeError")
