"""The page's first download and time to a first answer, beside the plain way of running us in Pyodide.

It needs Chromium, and what `.ci/web/install` brings. Files come over loopback, so the times are those of
computing alone. Sizes are after gzip, as a web host sends them.
"""

import gzip
import sys
import time
from pathlib import Path
from statistics import median

import timing

from addin.hosts.archives import unzipped, zipped

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.browser import chromium, serving_site, visiting

REPEATS, CELLS = 5, 1000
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


def main():
    with serving_site() as site, chromium() as browser:
        plain = {"plain.js": PLAIN_WORKER.encode(), "plain.html": PLAIN_PAGE.encode()}
        site.files |= plain | {"everything.zip": everything(site.files)}
        times, sizes, cells = {name: [] for name in FIRST_ANSWERS}, {}, []
        for _ in range(REPEATS):
            for name, (path, wait) in FIRST_ANSWERS.items():
                site.asked.clear()
                with visiting(browser, site, path) as page:
                    wait(page)
                    times[name].append(page.evaluate("performance.now()") / 1000)
                    sizes[name] = megabytes(site)
                    if path == "taskpane.html":
                        start = time.perf_counter()
                        page.evaluate(f"Promise.all(Array.from({{ length: {CELLS} }}, (_, at) => {INVOKE}))")
                        cells.append(time.perf_counter() - start)
    peer = median(list(times.values())[-1])
    print("| First visit | Download | Time to the answer | Ratio to plain Pyodide |\n|---|---|---|---|")
    for name, seconds in times.items():
        print(f"| {name} | {sizes[name]:.1f} MB | {median(seconds):.1f} s | {median(seconds) / peer:.2f} |")
    print(f"\n{CELLS:,} further LIFE_EXPECTANCY cells: {timing.duration(median(cells))}")


if __name__ == "__main__":
    main()
