"""A real headless Calc with the extension, in a profile of its own.

with running_calc(tmp_path) as calc:
    calc.put("A1", [["age", "qx"], [60, 0.01], [61, 1]])
    rows = calc.evaluate('=LIFETABLE(A1:B3, "radix=1000")')

Formulas and addresses are written as in Excel. Numbers come back as floats, TRUE as 1, errors as text.
"""

import json
import os
import re
import secrets
import shutil
import signal
import subprocess
import threading
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from pytest import approx

from addin.hosts.calc.installing import program_folder

from support import need, shell

SECONDS_FOR_A_STEP = 120
TABLE = [["age", "qx"], [60, 0.1], [61, 0.2], [62, 1]]
_SCRATCH = "ZZ1"
_TEXT_OR_ARRAY = re.compile(r'("[^"]*"|\{(?:"[^"]*"|[^"}])*\})')


def private_environment(folder):
    """LibreOffice keeps its profile in this folder, and the shared extensions too, which root installs."""
    need(program_folder() and os.name == "posix", "LibreOffice on Linux or macOS")
    (folder / "shared" / "cache").mkdir(parents=True, exist_ok=True)
    return os.environ | {
        # Debian's LibreOffice takes its Python's library from the first python3 on the PATH.
        "PATH": os.pathsep.join([str(program_folder()), os.defpath]),
        "UserInstallation": (folder / "profile").as_uri(),
        "UNO_SHARED_PACKAGES": (folder / "shared").as_uri(),
        "UNO_SHARED_PACKAGES_CACHE": (folder / "shared" / "cache").as_uri(),
    }


def unopkg(folder, *words):
    """What LibreOffice's extension manager prints, run on the private profile."""
    environment = private_environment(folder)
    command = [program_folder() / "unopkg", *words, *["--shared"] * (os.geteuid() == 0)]
    with (folder / "unopkg.log").open("w") as log:
        subprocess.run(command, stdout=log, env=environment, timeout=SECONDS_FOR_A_STEP, check=True)
    return (folder / "unopkg.log").read_text(errors="replace")


def add_extension(folder, content):
    """Add any extension, as a user would add a file from `--out`."""
    path = folder / f"{secrets.token_hex(4)}.oxt"
    path.write_bytes(content)
    unopkg(folder, "add", "--force", path)


@contextmanager
def running_calc(folder, install=True, environment=None, window=False):
    """Calc with an empty workbook, after `mortality install calc` unless `install` is false.

    With `window` it shows itself on the environment's DISPLAY.
    """
    environment = environment or private_environment(folder)
    if install:
        installing = shell("install", "calc", env=environment)
        assert installing.returncode == 0, installing.stderr
    calc = Calc(folder, environment, window)
    try:
        calc.new()
        yield calc
    finally:
        calc.quit()


def approx_rows(rows):
    """The rows of `addin.call`, for comparing with those of a host, where TRUE may be 1."""
    return [[c if isinstance(c, str | bool) else approx(c, rel=1e-9, abs=1e-12) for c in row] for row in rows]


def _in_calc_syntax(formula):
    def translated(part):
        if part.startswith("{"):
            return re.sub(r'"[^"]*"|[,;]', lambda mark: {",": ";", ";": "|"}.get(mark[0], mark[0]), part)
        return part if part.startswith('"') else part.replace(",", ";").replace("!", ".")

    return "".join(map(translated, _TEXT_OR_ARRAY.split(formula)))


def _stored(cell):
    if isinstance(cell, date):
        return float(cell.toordinal() - date(1899, 12, 30).toordinal())
    return "" if cell is None or cell != cell else cell if isinstance(cell, str) else float(cell)


def _python_with_uno():
    folder = program_folder()
    for python in (folder / "python", folder.parent / "Resources" / "python", "/usr/bin/python3"):
        if shutil.which(python) and not subprocess.run([python, "-c", "import uno"], timeout=60).returncode:
            return python
    return need(False, "LibreOffice's Python support (python3-uno)")


class Calc:
    """One workbook at a time. An address with no sheet is on the first; a sheet is made when first named."""

    def __init__(self, folder, environment, window=False):
        pipe, python = f"mortality{secrets.token_hex(8)}", _python_with_uno()
        with (folder / "soffice.log").open("w") as log:
            self.office = subprocess.Popen(
                [
                    program_folder() / "soffice",
                    *(["--nodefault", "--nologo"] if window else ["--headless"]),
                    "--norestore",
                    f"--accept=pipe,name={pipe};urp;",
                ],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=environment,
                start_new_session=True,
            )
        self._driver = subprocess.Popen(
            [python, "-I", Path(__file__).with_name("calc_driver.py"), pipe],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def new(self):
        """Start again with an empty workbook."""
        self._ask("open", "private:factory/scalc")

    def open(self, path, read_only=False):
        self._ask("open", path.resolve().as_uri(), read_only)

    def save(self, path):
        """Save a copy as .ods, .xlsx or .xls."""
        self._ask("save", path.resolve().as_uri())

    def put(self, address, rows, name=None):
        """Write values from this cell down and across. Formulas can then call the range by `name`."""
        width = max(map(len, rows))
        self._ask("put", address, [[*map(_stored, row), *[""] * (width - len(row))] for row in rows])
        if name:
            self._ask("name", name, address, len(rows), width)

    def fill(self, address, *formulas):
        """Enter ordinary formulas from this cell down."""
        self._ask("fill", address, list(map(_in_calc_syntax, formulas)))

    def enter(self, address, formula):
        """Enter an array formula as large as its result, as Ctrl+Shift+Enter does. Gives its address."""
        sheet = address[: address.rfind("!") + 1]
        return sheet + self._ask("enter", address, _in_calc_syntax(formula))

    def read(self, address):
        return self._ask("read", address)

    def evaluate(self, formula):
        """The rows of a formula on the first sheet, which is left as it was."""
        address = self.enter(_SCRATCH, formula)
        rows = self.read(address)
        self._ask("clear", address)
        return rows

    def formula(self, address):
        """A cell's formula as the user sees it."""
        return self._ask("formula", address)

    def recalculate(self):
        """Compute every formula afresh."""
        self._ask("recalculate")

    def time_change(self, address, value):
        """The seconds that the workbook takes to compute after a number changes. It is left on manual."""
        return self._ask("time_change", address, value)

    def select(self, address):
        self._ask("select", address)

    def menu(self):
        """The command of each entry in the Mortality menu, by its title."""
        return self._ask("menu")

    def choose(self, title):
        """Choose an entry of the Mortality menu. A workbook that it opens takes the place of this one."""
        self._ask("dispatch", self.menu()[title])

    def undo(self):
        self._ask("dispatch", ".uno:Undo")

    def sheets(self):
        return self._ask("sheets")

    def look(self, address):
        """The text that a cell shows, and whether it is bold."""
        return tuple(self._ask("look", address))

    def is_modified(self):
        return self._ask("is_modified")

    def wizard(self, name):
        """What the function wizard shows: the description, and each argument's name and help."""
        return self._ask("wizard", name)

    def workers(self):
        """The process ids of this Calc's workers. Linux only."""
        found = []
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                is_ours = os.getsid(int(process.name)) == self.office.pid
                if is_ours and b"addin.hosts.calc.worker" in (process / "cmdline").read_bytes():
                    found.append(int(process.name))
        return found

    def quit(self):
        """Ask Calc to end, and end it if it will not."""
        if self._driver.stdin.closed:
            return
        try:
            with suppress(RuntimeError, OSError):
                self._ask("quit")
            self.office.wait(30)
        finally:
            if self.office.poll() is None:
                self._kill()
            self._driver.kill()
            self._driver.communicate()

    def _kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.office.pid, signal.SIGKILL)
        self._driver.kill()

    def _ask(self, *request):
        watchdog = threading.Timer(SECONDS_FOR_A_STEP, self._kill)
        watchdog.start()
        try:
            print(json.dumps(request), file=self._driver.stdin, flush=True)
            answer = json.loads(self._driver.stdout.readline() or '{"error": "Calc gave no answer"}')
        finally:
            watchdog.cancel()
        if "error" in answer:
            raise RuntimeError(answer["error"])
        return answer["value"]
