"""Real headless Chromium on the site, served on loopback. `.ci/web/install` brings what this needs."""

import shutil
from contextlib import contextmanager
from importlib.util import find_spec
from threading import Thread

from addin.hosts.web.runtime import pyodide_at
from addin.hosts.web.server import SiteHandler, SiteServer
from addin.hosts.web.site import site_files

from support import ROOT, need, shared

MODULES = ROOT / "build" / "web" / "node_modules"
PYODIDE = ROOT / "build" / "web" / "pyodide"
PATIENCE_MS = 180_000
_OFFICE_FILES = ("office.js", "excel-win32-16.01.js", "en-us/office_strings.js")
_FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


def need_tools():
    need(MODULES.is_dir() and PYODIDE.is_dir(), "the tools that .ci/web/install brings")


class _Recording(SiteHandler):
    def parse_request(self):
        self.server.asked.append(self.raw_requestline.decode().rpartition(" ")[0])
        return super().parse_request()

    def end_headers(self):
        # As Pyodide's own address does.
        self.send_header("Access-Control-Allow-Origin", "*")
        super().end_headers()


@contextmanager
def serving(files=()):
    """A server whose `asked` lists every request, as in "GET /index.html"."""
    with SiteServer(handler=_Recording) as server:
        server.asked, server.files = [], dict(files)
        Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def serving_site(pyodide=PYODIDE):
    """The site, with local copies of Pyodide and of Microsoft's office.js."""
    need_tools()
    office = MODULES / "@microsoft" / "office-js" / "dist"
    with serving({f"office/{name}": (office / name).read_bytes() for name in _OFFICE_FILES}) as server:
        server.files |= site_files(server.url, pyodide_at(str(pyodide)), f"{server.url}office/office.js")
        yield server


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    need(program and find_spec("playwright"), "Chromium and Playwright")
    from playwright.sync_api import sync_playwright

    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program, args=_FLAGS) as browser,
    ):
        yield browser


def expect(locator):
    """Playwright's assertions, which wait. It is imported here because a user's machine may not have it."""
    from playwright import sync_api

    sync_api.expect.set_options(timeout=PATIENCE_MS)
    return sync_api.expect(locator)


@contextmanager
def visiting(browser, server, path="", *, others=(), width=1280, height=900):
    """A first visit. An uncaught error fails it, and so does a request to any but these servers."""
    with browser.new_context(viewport={"width": width, "height": height}) as context:
        context.set_default_timeout(PATIENCE_MS)
        addresses, errors = [], []
        context.on("request", lambda request: addresses.append(request.url.removeprefix("blob:")))
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error.stack or error.message))
        if path.startswith("taskpane"):
            stand_ins = shared("tools/web/excel_stand_in.js"), ROOT / "tests" / "web" / "workbook_stand_in.js"
            page.add_init_script("\n".join(script.read_text(encoding="utf-8") for script in stand_ins))
        page.goto(server.url + path)
        yield page
        assert not errors, errors
        allowed = tuple(known.url for known in (server, *others))
        assert not [address for address in addresses if not address.startswith(allowed)]
