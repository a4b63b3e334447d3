"""What an add-in was built from. It carries this in its description, where `doctor` reads it."""

import hashlib
import json
import re
import sys
from dataclasses import asdict, dataclass
from importlib.metadata import version

from addin.framework.declarations import worksheet_functions

ABOUT = "Life tables, graduation, mortality forecasts and population projection."
_LEAD = "Built by mortality-addin from "


@dataclass(frozen=True)
class Stamp:
    """`functions` is a digest of the names, arguments and help that the add-in holds."""

    python: str
    version: str
    functions: str
    xlwings: str

    def description(self) -> str:
        """ASCII, so that it survives any console."""
        return f"{ABOUT}\n{_LEAD}{json.dumps(asdict(self))}"


def current_stamp() -> Stamp:
    """The stamp of an add-in built now."""
    surface = [
        (function.signature, function.summary, [argument.kind.help for argument in function.arguments])
        for function in worksheet_functions().values()
    ]
    digest = hashlib.sha256(json.dumps(surface).encode()).hexdigest()[:12]
    # Not resolved: a virtual environment's Python is a link to one that lacks the package.
    return Stamp(sys.executable, version("mortality-addin"), digest, version("xlwings"))


def stamp_in(text: str) -> Stamp | None:
    """The stamp in a description, if it has one."""
    found = re.search(rf"{_LEAD}(\{{.*\}})", text)
    try:
        return Stamp(**json.loads(found[1])) if found else None
    except (ValueError, TypeError):
        return None
