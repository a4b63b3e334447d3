"""The page's first download and time to a first answer, beside the plain way of running us in Pyodide.

It needs Linux, Chromium, and what `.ci/web/install` brings. Files come over loopback, so the times are those
of computing alone. Sizes are after gzip, as a web host sends them.
"""

import gzip
import sys
from contextlib import suppress
from pathlib import Path
from statistics import median

import timing

from addin.hosts.archives import unzipped, zipped

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.browser import chromium, serving_site, visiting

REPEATS, CELLS = 3, 1000
PLAIN_WORKER = """
import { loadPyodide } from "./pyodide/pyodide.mjs";
const packageBaseUrl = new URL("pyodide/", location).href;
const pyodide = await loadPyodide({ packageBaseUrl, packages: ["numpy"] });
pyodide.unpackArchive(await (await fetch("everything.zip")).arrayBuffer(), "zip");
postMessage(pyodide.runPython("import addin; addin.call('LIFETABLE', 'ELT15 male')[1][10]"));
"""
PLAIN_PAGE = """<script>
window.answered = new Promise((done) => { new Worker("plain.js", { type: "module" }).onmessage = done });
</script>"""
INVOKE = "invoke('LIFE_EXPECTANCY', [[['ELT15 male']], [[20 + at / 20]], null], ['', '', ''])"
FIRST_ANSWERS = {
    "The page: life table, charts and audit": ("#ELT15 male", lambda page: page.wait_for_selector("canvas")),
    "The add-in: one cell": (
        "taskpane.html",
        lambda page: page.evaluate(f"(at) => hostReady.then(() => {INVOKE})", 0),
    ),
    "Plain Pyodide: one life table": ("plain.html", lambda page: page.evaluate("answered.then(() => 0)")),
}


def everything(files):
    """All our Python and its libraries in one archive."""
    archives = [unzipped(content) for name, content in files.items() if name.startswith("python/")]
    return zipped({name: content for archive in archives for name, content in archive.items()})


def megabytes(site):
    paths = {line.removeprefix("GET /").partition("?")[0] or "index.html" for line in site.asked}
    return sum(len(gzip.compress(site.files.get(path, b""), 6)) for path in paths) / 1e6


def worker_seconds(browser):
    """The processor time of the thread that runs Python, which other work on the machine changes little."""
    processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    seconds = 0
    for thread in (
        thread for process in processes for thread in Path(f"/proc/{process['id']}").glob("task/*")
    ):
        with suppress(OSError):
            if (thread / "comm").read_text().startswith("DedicatedWorker"):
                seconds += int((thread / "schedstat").read_text().split()[0]) / 1e9
    return seconds


def main():
    with serving_site() as site, chromium() as browser:
        plain = {"plain.js": PLAIN_WORKER.encode(), "plain.html": PLAIN_PAGE.encode()}
        site.files |= plain | {"everything.zip": everything(site.files)}
        visits, cells = {name: [] for name in FIRST_ANSWERS}, []
        for _ in range(REPEATS):
            for name, (path, wait) in FIRST_ANSWERS.items():
                site.asked.clear()
                with visiting(browser, site, path) as page:
                    wait(page)
                    clock, worker = page.evaluate("performance.now()") / 1000, worker_seconds(browser)
                    visits[name].append((megabytes(site), clock, worker))
                    if path == "taskpane.html":
                        page.evaluate(f"Promise.all(Array.from({{ length: {CELLS} }}, (_, at) => {INVOKE}))")
                        cells.append(worker_seconds(browser) - worker)
    medians = {name: list(map(median, zip(*measured, strict=True))) for name, measured in visits.items()}
    peer = list(medians.values())[-1][-1]
    print("| First visit | Download | Time on the clock | Processor time of Python | Plain ÷ ours |")
    print("|---|---|---|---|---|")
    for name, (size, clock, worker) in medians.items():
        print(f"| {name} | {size:.1f} MB | {clock:.1f} s | {worker:.1f} s | {peer / worker:.2f} |")
    print(f"\nProcessor time of {CELLS:,} further LIFE_EXPECTANCY cells: {timing.duration(median(cells))}")


if __name__ == "__main__":
    main()
