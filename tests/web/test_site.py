"""What `mortality web` writes and serves. No browser is needed."""

import json
import os
import re
import subprocess
import sys
import tomllib
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener
from xml.etree import ElementTree

import pytest

from addin.cli import main
from addin.framework.declarations import worksheet_functions
from addin.hosts.archives import unzipped
from addin.hosts.web.office import OFFICE_JS
from addin.hosts.web.runtime import CARRIED, FROM_PYODIDE, PYODIDE_ADDRESS, PYODIDE_VERSION

from support import ROOT
from support.browser import MODULES, PYODIDE, need_tools

URL = "https://example.org/tools/mortality/"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("web") / "new" / "site"
    assert main(["web", "--out", str(out), "--url", URL.rstrip("/")]) == 0
    return out


def policy(page):
    text = re.search(r'"Content-Security-Policy" content="(.*?)"', page.read_text(encoding="utf-8"))[1]
    return {name: sources for name, *sources in map(str.split, text.split(";"))}


def test_the_manifest_points_at_files_of_the_site(folder):
    nodes = list(ElementTree.parse(folder / "manifest.xml").iter())
    values = {node.get("id"): node.get("DefaultValue") for node in nodes if node.get("id")}
    addresses = [node.get("DefaultValue") for node in nodes if "://" in node.get("DefaultValue", "")]
    assert addresses and all((folder / address.removeprefix(URL)).is_file() for address in addresses)
    named = {node.tag.partition("}")[2]: values[node.get("resid")] for node in nodes if node.get("resid")}
    assert named["Namespace"] == "MORTALITY"
    assert named["Runtime"] == named["FunctionFile"] == named["SourceLocation"] == f"{URL}taskpane.html"


def test_every_function_is_a_custom_function(folder):
    described = json.loads((folder / "functions.json").read_text(encoding="utf-8"))
    assert described["allowErrorForDataTypeAny"]
    assert [function["name"] for function in described["functions"]] == list(worksheet_functions())
    for function, declared in zip(described["functions"], worksheet_functions().values(), strict=True):
        assert [(given["name"], given["optional"]) for given in function["parameters"]] == [
            (argument.name, argument.optional) for argument in declared.arguments
        ]
        assert function["options"]["requiresParameterAddresses"]


def test_only_the_task_pane_loads_office_and_neither_page_can_send_elsewhere(folder):
    assert OFFICE_JS in (folder / "taskpane.html").read_text(encoding="utf-8")
    assert "microsoft" not in (folder / "index.html").read_text(encoding="utf-8")
    assert f"/v{PYODIDE_VERSION}/" in PYODIDE_ADDRESS
    for page in ("index.html", "taskpane.html"):
        rules = policy(folder / page)
        assert rules["connect-src"] == ["'self'", PYODIDE_ADDRESS]
        assert rules["default-src"] == rules["form-action"] == ["'none'"]
        assert "'unsafe-inline'" not in rules["script-src"]


def test_the_scripts_name_no_function_and_parse_no_markup():
    for script in (ROOT / "addin/hosts/web/static/scripts").glob("*.js"):
        code = re.sub(r"/\*.*?\*/|// .*?\n", "", script.read_text(encoding="utf-8"), flags=re.DOTALL)
        assert not set(re.findall(r"\w+", code)) & {*worksheet_functions(), "innerHTML", "insertAdjacentHTML"}


def test_the_browser_can_get_every_library_that_we_need(folder):
    required = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    names = {re.match(r"[\w-]+", line)[0] for line in required if "Emscripten" not in line}
    assert names - {"xlwings", "pyOpenVBA"} == {"numpy", *FROM_PYODIDE, *CARRIED}
    for name in CARRIED:
        assert any("LICEN" in path for path in unzipped((folder / "python" / f"{name}.zip").read_bytes()))


def test_the_vendored_chart_library_and_the_pinned_pyodide_are_those_of_the_packages():
    need_tools()
    vendor = ROOT / "addin/hosts/web/static/vendor"
    for name, original in {
        "uPlot.LICENSE.txt": "LICENSE",
        **{n: f"dist/{n}" for n in ("uPlot.iife.min.js", "uPlot.min.css")},
    }.items():
        assert (vendor / name).read_bytes().split() == (MODULES / "uplot" / original).read_bytes().split()
    assert json.loads((MODULES / "pyodide/package.json").read_bytes())["version"] == PYODIDE_VERSION


def test_a_copy_of_pyodide_makes_the_site_whole(tmp_path):
    need_tools()
    assert main(["web", "--out", str(tmp_path), "--pyodide", str(PYODIDE)]) == 0
    assert policy(tmp_path / "index.html")["connect-src"] == ["'self'"]
    packages = json.loads((tmp_path / "pyodide/pyodide-lock.json").read_bytes())["packages"]
    assert set(FROM_PYODIDE) < packages.keys() and "matplotlib" not in packages
    assert all((tmp_path / "pyodide" / package["file_name"]).is_file() for package in packages.values())


def test_a_site_is_written_over_but_another_is_not(folder, tmp_path, capsys):
    (folder / "CNAME").write_text("mine")
    assert main(["web", "--out", str(folder), "--url", URL]) == 0
    assert (folder / "CNAME").read_text() == "mine"
    (tmp_path / "index.html").write_text("mine")
    assert main(["web", "--out", str(tmp_path)]) == 1
    assert "its own index.html" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("flag", "value", "remedy"),
    [
        ("--url", "example.org/mortality", "as in https://"),
        ("--url", "http://example.org/", "starts with https://"),
        ("--url", "https://example.org/index.html", "address of a folder"),
        ("--url", 'https://example.org/"><b>', "address of a folder"),
        ("--pyodide", "https://example.org/; connect-src *", "address of a folder"),
        ("--pyodide", "nowhere", f"Download pyodide-{PYODIDE_VERSION}"),
    ],
)
def test_a_bad_flag_is_refused_and_nothing_is_written(flag, value, remedy, tmp_path, capsys):
    assert main(["web", "--out", str(tmp_path), flag, value]) == 1
    assert remedy in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_another_version_of_pyodide_is_refused(tmp_path, capsys):
    for name in (
        "pyodide.mjs",
        "pyodide.asm.js",
        "pyodide.asm.wasm",
        "python_stdlib.zip",
        "pyodide-lock.json",
    ):
        (tmp_path / name).write_text('version="0.27.0"')
    assert main(["web", "--out", str(tmp_path / "site"), "--pyodide", str(tmp_path)]) == 1
    assert "another version" in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for a browser is echo")
def test_alone_it_serves_the_page_on_loopback_and_opens_it():
    command = [sys.executable, "-m", "addin", "web"]
    how = {"env": os.environ | {"BROWSER": "echo"}, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **how) as server:
        try:
            said, opened = server.stdout.readline(), server.stdout.readline().strip()
            assert opened.startswith("http://127.0.0.1:") and opened in said
            get = build_opener(ProxyHandler({})).open
            assert b"<title>Mortality" in get(opened).read()
            assert get(f"{opened}scripts/page.js").headers["Content-Type"] == "text/javascript"
            for path, data, status in (("../pyproject.toml", None, 404), ("", b"", 501)):
                with pytest.raises(HTTPError, match=str(status)):
                    get(opened + path, data)
        finally:
            server.terminate()
