"""The worker's one way in: a request in JSON, and its answer."""

import json
from base64 import b64encode
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from addin.framework.calling import call_from_sheet
from addin.framework.declarations import report_named
from addin.hosts.selection import placed
from addin.hosts.shell import csv_content, csv_text
from addin.hosts.web.browser.on_demand import NotDownloaded, declaration_of, expect
from addin.hosts.web.browser.overview import overview
from addin.hosts.web.browser.sources import Call, Formula, outcome
from addin.hosts.web.browser.views import View, error_view, function_view
from mortality_core.errors import MortalityError
from mortality_core.progress import Listener, watching


def start(plan: str) -> None:
    """Learn what else the site has, as `runtime.py` lists it."""
    expect(**json.loads(plan))


def answer(request: str, listener: Listener = lambda *_: None) -> str:
    """The request names its `task`. The answer may be `needs`: what to download before asking again."""
    details = json.loads(request)
    try:
        with watching(listener):
            reply = _TASKS[details.pop("task")](**details)
    except NotDownloaded as missing:
        reply = {"needs": missing.args[0]}
    except Exception as error:
        reply = error_view(error)
    return json.dumps(reply, allow_nan=False)


def _cell(name: str, values: list[Any]) -> View:
    """A custom function. No rows means #N/A."""
    declaration_of(name)
    return {"rows": call_from_sheet(name, values)}


def _result(call: Call, prefix: str) -> View:
    return function_view(call, outcome(call), prefix)


def _placement(call: Call, prefix: str) -> View:
    """The formula and the formats to put in the open workbook."""
    formula = Formula(call, prefix)
    if formula.stand_ins:
        raise MortalityError(
            f"{next(iter(formula.stand_ins))} is not in this workbook, so no formula can refer to it. "
            "Put its cells on a sheet, select them, and choose Use the selection."
        )
    return asdict(placed(call["name"], formula.text, outcome(call).rows()))


def _csv(call: Call) -> View:
    return _download(f"{call['name'].lower()}.csv", csv_content(csv_text(outcome(call).rows())))


def _report(call: Call) -> View:
    book = outcome(call, report_named(call["name"]))
    return {**_download(f"{call['name']}.xlsx", book.content()), "headlines": book.headlines}


def _download(name: str, content: bytes) -> View:
    return {"name": name, "content": b64encode(content).decode()}


_TASKS: dict[str, Callable[..., View]] = {
    "cell": _cell,
    "overview": overview,
    "result": _result,
    "placement": _placement,
    "csv": _csv,
    "report": _report,
}
