"""mortality web: the page and the Office add-in, served here or written for hosting."""

import argparse
import sys
from contextlib import suppress
from pathlib import Path
from threading import Thread

from addin.commands import Commands

_STAND_IN_URL = "https://localhost:3000/"


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "web",
        help="open the page in a browser, or write it and the Office add-in as a static site",
        description="Serve the page to this machine and open it, or with --out write it for hosting. "
        "Everything is computed in the browser.",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--out", metavar="FOLDER", type=Path, help="write the site to this folder")
    where.add_argument("--port", type=int, default=0, help="serve on this port (default: any that is free)")
    parser.add_argument("--url", help="where the folder will be hosted, which Excel's manifest must say")
    parser.add_argument(
        "--pyodide", metavar="FOLDER", help="a copy of Pyodide to put in the site, or another address of it"
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    import webbrowser

    from addin.hosts.web.runtime import pyodide_at
    from addin.hosts.web.server import SiteServer
    from addin.hosts.web.site import folder_address, site_files, write_site
    from mortality_core.errors import MortalityError, listed

    if arguments.url and not arguments.out:
        raise MortalityError(
            "--url says where a written site will be hosted. Add --out FOLDER, or remove it."
        )
    url = folder_address("--url", arguments.url or _STAND_IN_URL)
    pyodide = pyodide_at(arguments.pyodide)
    if pyodide.lacking:
        print(
            f"This copy of Pyodide has no {listed(pyodide.lacking)}. What needs them will give an error.",
            file=sys.stderr,
        )
    if arguments.out:
        write_site(arguments.out, site_files(url, pyodide))
        print(f"Wrote {arguments.out}")
        if not arguments.url:
            print(
                f"The page works at any address. Excel will look for it at {url}; give --url to change that."
            )
        return 0
    with SiteServer(arguments.port) as server, suppress(KeyboardInterrupt):
        server.files = site_files(server.url, pyodide)
        print(f"The page is at {server.url} (press Ctrl+C to stop).", flush=True)
        # A browser that runs in the terminal does not return until it is closed.
        Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        server.serve_forever()
    return 0
