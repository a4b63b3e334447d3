"""The Python that the browser runs: Pyodide, our packages, and the libraries that Pyodide lacks."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib.metadata import files as installed_files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from addin.framework.declarations import worksheet_functions
from addin.hosts.archives import zipped
from addin.hosts.web.browser.overview import FUNCTIONS
from mortality_core.errors import MortalityError

PYODIDE_VERSION = "0.28.3"
PYODIDE_ADDRESS = f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE_VERSION}/full/"
# Each is downloaded when it is first imported. Those carried are pure Python, taken from this installation.
FROM_PYODIDE = ("scipy", "pandas", "statsmodels")
CARRIED = {"openpyxl": ("openpyxl", "et_xmlfile"), "xlrd": ("xlrd",)}

_LOCK = "pyodide-lock.json"
_INTERPRETER = ("pyodide.mjs", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip")
_OUR_PACKAGES = ("addin", "workbook_templates", "mortality_core")
_NOT_FOR_BROWSERS = ("addin/commands/", "addin/hosts/calc/", "addin/hosts/excel/", "addin/hosts/web/static/")
_LARGE_FILE_BYTES = 100_000
_WHERE_TO_GET = f"Download pyodide-{PYODIDE_VERSION}.tar.bz2 from Pyodide's releases, and give its folder."


@dataclass(frozen=True)
class Pyodide:
    """Where the browser finds it. A copy has its `files` in the site, and may be `lacking` some libraries."""

    address: str
    files: Mapping[str, bytes]
    lacking: tuple[str, ...] = ()


def pyodide_at(place: str | None) -> Pyodide:
    """Pyodide at its usual address, at another, or in a folder to copy from."""
    if place is None or place.startswith(("http://", "https://")):
        return Pyodide(place or PYODIDE_ADDRESS, {})
    folder = Path(place)
    if absent := [name for name in (*_INTERPRETER, _LOCK) if not (folder / name).is_file()]:
        raise MortalityError(f"--pyodide is {folder}, which has no {absent[0]}. {_WHERE_TO_GET}")
    files = {name: (folder / name).read_bytes() for name in _INTERPRETER}
    if f'"{PYODIDE_VERSION}"'.encode() not in files["pyodide.mjs"]:
        raise MortalityError(f"{folder} holds another version of Pyodide. {_WHERE_TO_GET}")
    lock = json.loads((folder / _LOCK).read_bytes())
    packages, lacking = {}, []
    for name in _with_dependencies(lock["packages"], ("numpy", *FROM_PYODIDE)):
        entry = lock["packages"][name]
        # A wheel that was added to the folder by hand serves in place of a missing one.
        wheels = [*folder.glob(entry["file_name"]), *folder.rglob(f"{name.replace('-', '_')}-*.whl")]
        if wheels:
            files[wheels[0].name] = content = wheels[0].read_bytes()
            if wheels[0].name != entry["file_name"]:
                entry |= {"file_name": wheels[0].name, "sha256": hashlib.sha256(content).hexdigest()}
        elif name == "numpy":
            raise MortalityError(f"{folder} has no wheel of NumPy. {_WHERE_TO_GET}")
        else:
            lacking.append(name)
        packages[name] = entry
    files[_LOCK] = json.dumps({**lock, "packages": packages}).encode()
    return Pyodide("pyodide/", {f"pyodide/{name}": file for name, file in files.items()}, tuple(lacking))


def _with_dependencies(packages: Mapping[str, Any], names: tuple[str, ...]) -> list[str]:
    needed = (_with_dependencies(packages, tuple(packages[name]["depends"])) for name in names)
    return sorted(set(names).union(*needed))


def python_parts() -> tuple[dict[str, bytes], dict[str, Any]]:
    """The site's archives of Python, and the plan by which the worker downloads them."""
    ours = {
        name: content
        for package in _OUR_PACKAGES
        for name, content in _package_files(package)
        if not name.startswith(_NOT_FOR_BROWSERS)
    }
    large = [name for name, content in ours.items() if len(content) > _LARGE_FILE_BYTES and "/data/" in name]
    parts = {
        "core": ours | dict.fromkeys(large, b""),
        **{Path(name).name: {name: ours[name]} for name in large},
        **{name: _libraries(packages) for name, packages in CARRIED.items()},
    }
    paths = {name: f"python/{name.partition('.')[0]}.zip" for name in parts}
    plan = {
        # The digest keeps a browser from using an archive that it kept from an earlier version.
        "parts": {name: f"{paths[name]}?{_digest(part)}" for name, part in parts.items()},
        "first": [worksheet_functions()[name].function.__module__ for name in FUNCTIONS],
        "expected": {
            "libraries": [*FROM_PYODIDE, *CARRIED],
            "files": [Path(name).name for name in large],
            "modules": {
                name: declared.function.__module__ for name, declared in worksheet_functions().items()
            },
        },
    }
    return {paths[name]: zipped(part) for name, part in parts.items()}, plan


def _package_files(package: str) -> Iterator[tuple[str, bytes]]:
    found = find_spec(package)
    if found is None or found.origin is None:
        raise MortalityError(f"{package} is not installed. Run: python -m pip install {package}")
    folder = Path(found.origin).parent
    for path in sorted(folder.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            yield path.relative_to(folder.parent).as_posix(), path.read_bytes()


def _libraries(packages: tuple[str, ...]) -> dict[str, bytes]:
    """Their code, with their licences."""
    code = {name: content for package in packages for name, content in _package_files(package)}
    return code | {
        f"{package}/{file.name}": file.read_binary()
        for package in packages
        for file in installed_files(package) or ()
        if file.name.startswith("LICEN")
    }


def _digest(part: Mapping[str, bytes]) -> str:
    return hashlib.sha256(b"".join(part.values())).hexdigest()[:12]
