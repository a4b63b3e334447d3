"""The files of the site, and writing them to a folder."""

import json
import re
from collections.abc import Mapping
from html import escape
from importlib.metadata import version
from pathlib import Path
from string import Template
from urllib.parse import urlsplit

from addin.hosts.web.catalogue import catalogue
from addin.hosts.web.office import NAMESPACE, OFFICE_JS, functions_json, manifest
from addin.hosts.web.runtime import Pyodide, python_parts
from mortality_core.errors import MortalityError, shown
from mortality_core.saving import write_atomically

_HERE = Path(__file__).parent
_CATALOGUE = "scripts/catalogue.js"
_LOOPBACK = ("localhost", "127.0.0.1")
# No spaces, quotes or semicolons, which would end an entry of the policy.
_ADDRESS = re.compile(r"https?://[\w.-]+(:\d{1,5})?(/[\w.~%@+/-]*)?", re.ASCII)
# office.js takes a script of its own from here when it runs in Excel on the web.
_OFFICE_AJAX = "https://ajax.aspnetcdn.com/ajax/"


def folder_address(flag: str, text: str) -> str:
    """The address with its closing slash. Browsers and Office trust plain http on this machine alone."""
    if not _ADDRESS.fullmatch(text) or text.endswith((".html", ".xml", ".js", ".mjs")):
        raise MortalityError(
            f"{flag} is {shown(text, 90)}. Give the address of a folder, as in https://example.org/mortality/."
        )
    if text.startswith("http:") and urlsplit(text).hostname not in _LOOPBACK:
        raise MortalityError(
            f"{flag} is {shown(text, 90)}. Office needs an address that starts with https://."
        )
    return text.rstrip("/") + "/"


def site_files(url: str, pyodide: Pyodide, office_js: str = OFFICE_JS) -> dict[str, bytes]:
    """Each file by its path. Only the manifest and the links to help depend on `url`."""
    elsewhere = "" if pyodide.files else folder_address("--pyodide", pyodide.address)
    archives, plan = python_parts()
    about = {
        **catalogue(),
        "prefix": f"{NAMESPACE}.",
        "plan": {**plan, "pyodide": elsewhere or pyodide.address},
    }
    release = version("mortality-addin")
    page = Template((_HERE / "page.html").read_text(encoding="utf-8"))
    script = f'<script src="{escape(office_js)}"></script>'
    texts = {
        _CATALOGUE: f"export default {json.dumps(about, separators=(',', ':'), default=str)};\n",
        "index.html": page.substitute(policy=_policy(elsewhere), office="", entry="page", version=release),
        "taskpane.html": page.substitute(
            policy=_policy(elsewhere, office_js), office=script, entry="taskpane", version=release
        ),
        "functions.json": functions_json(url),
        "manifest.xml": manifest(url, release),
    }
    static = {
        path.relative_to(_HERE / "static").as_posix(): path.read_bytes()
        for path in sorted((_HERE / "static").rglob("*"))
        if path.is_file() and path.suffix != ".ts"
    }
    return {name: text.encode() for name, text in texts.items()} | static | archives | dict(pyodide.files)


def _policy(pyodide: str, office_js: str = "") -> str:
    """The content security policy: files come from the site and from Pyodide, and nothing else is reached.

    It stands in the page, so that it holds on any host. The worker is made from a blob to inherit it.
    """
    office = f"{office_js.rpartition('/')[0]}/ {_OFFICE_AJAX} 'unsafe-eval'" if office_js else ""
    rules = {
        "default-src": "'none'",
        "script-src": f"'self' 'wasm-unsafe-eval' {pyodide} {office}",
        "connect-src": f"'self' {pyodide}",
        "worker-src": "blob:",
        "style-src": "'self' 'unsafe-inline'" if office_js else "'self'",
        "img-src": "'self'",
        "form-action": "'none'",
        "base-uri": "'none'",
    }
    return "; ".join(" ".join([name, *sources.split()]) for name, sources in rules.items())


def write_site(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write over an earlier copy of the site, but over nothing else."""
    if folder.exists() and not folder.is_dir():
        raise MortalityError(f"{folder} is a file. Give --out the name of a folder.")
    if not (folder / _CATALOGUE).exists() and (taken := [name for name in files if (folder / name).exists()]):
        raise MortalityError(
            f"{folder} has its own {taken[0]}, which would be lost. Give --out a new folder."
        )
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / name, content)
