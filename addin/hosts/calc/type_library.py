"""The binary UNOIDL file that tells LibreOffice the functions' signatures, written without its SDK.

The format is specified in unoidl/README.md of LibreOffice's source.
"""

import struct
from collections.abc import Mapping, Sequence

_MAGIC = b"UNOIDL\xff\0"
_HEADER_BYTES = 16
_MODULE, _INTERFACE, _INPUT = b"\0", b"\5", b"\0"


def _number(value: int) -> bytes:
    return struct.pack("<I", value)


def _text(value: str) -> bytes:
    return _number(len(value)) + value.encode("ascii")


def _list(items: Sequence[bytes] = ()) -> bytes:
    return _number(len(items)) + b"".join(items)


def _method(name: str, parameters: Sequence[str]) -> bytes:
    # Calc lets an argument of type `any` be left out, so a saved formula outlives new trailing ones.
    inputs = [_INPUT + _text(parameter) + _text("any") for parameter in parameters]
    exceptions = _list()
    return _text(name) + _text("[][]any") + _list(inputs) + exceptions


def type_library(interface: str, methods: Mapping[str, Sequence[str]]) -> bytes:
    """One interface, named with its modules, whose methods take anything and give rows."""
    bases, optional_bases, attributes = _list([_text("com.sun.star.uno.XInterface")]), _list(), _list()
    body = _INTERFACE + bases + optional_bases + attributes + _list([_method(*m) for m in methods.items()])
    # From the inside out, each name gets an entry that points at what it names; a module holds that entry.
    payload_at, entry = _HEADER_BYTES, b""
    for name in reversed(interface.split(".")):
        if entry:
            payload_at = _HEADER_BYTES + len(body)
            body += _MODULE + _list([entry])
        entry = _number(_HEADER_BYTES + len(body)) + _number(payload_at)
        body += name.encode("ascii") + b"\0"
    return _MAGIC + _number(_HEADER_BYTES + len(body)) + _number(1) + body + entry
