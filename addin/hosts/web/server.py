"""Serving the site to this machine alone. It gives out the site's own files, and takes nothing in."""

from collections.abc import Mapping
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import PurePosixPath
from typing import Any

from mortality_core.errors import MortalityError

# Not from mimetypes, which on Windows may call a script plain text; browsers then refuse to run it.
_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css",
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".json": "application/json",
    ".wasm": "application/wasm",
    ".xml": "application/xml",
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".txt": "text/plain; charset=utf-8",
}


class SiteHandler(BaseHTTPRequestHandler):
    server: "SiteServer"

    def do_GET(self) -> None:
        name = self.path.partition("?")[0].removeprefix("/") or "index.html"
        # The browser may have gone on to another page.
        with suppress(ConnectionError):
            if (content := self.server.files.get(name)) is None:
                self.send_error(HTTPStatus.NOT_FOUND)
                return
            self.send_response(HTTPStatus.OK)
            self.send_header(
                "Content-Type", _TYPES.get(PurePosixPath(name).suffix, "application/octet-stream")
            )
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not listed."""


class SiteServer(ThreadingHTTPServer):
    """Port 0 is any that is free. Set `files` once `url` is known."""

    # A page asks for all its scripts at once.
    request_queue_size = 64

    def __init__(self, port: int = 0, handler: type[SiteHandler] = SiteHandler) -> None:
        try:
            super().__init__(("127.0.0.1", port), handler)
        except (OSError, OverflowError) as error:
            raise MortalityError(
                f"Cannot serve on port {port} ({error}). Choose another with --port."
            ) from None
        self.files: Mapping[str, bytes] = {}
        self.url = f"http://127.0.0.1:{self.server_port}/"
