"""Both kinds of add-in are zip files."""

import io
import zipfile
from collections.abc import Mapping


def zipped(parts: Mapping[str, bytes | str]) -> bytes:
    """An archive of these files; text is written as UTF-8."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def unzipped(content: bytes) -> dict[str, bytes]:
    """The files of an archive, by name."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
