"""xlwings' own Windows code, with stand-ins for pywin32 and for the Excel objects that it would bring."""

import atexit
import ctypes
import importlib
import sys
from datetime import datetime
from decimal import Decimal
from functools import cache
from types import SimpleNamespace
from unittest.mock import MagicMock, patch

OMITTED = -2147352572
_RANGE_INTERFACE = "{00020846-0000-0000-C000-000000000046}"
_PYWIN32 = (
    *("pythoncom", "pywintypes", "win32api", "win32con", "win32event", "win32gui", "win32process"),
    *("win32timezone", "win32com", "win32com.client", "win32com.server", "win32com.server.dispatcher"),
    *("win32com.server.policy", "win32com.server.util", "xlwings._win32patch"),
)


def error_value(number):
    """An Excel error, such as 2042 for #N/A, as pywin32 gives it."""
    return -2146828288 + number


class ComObject:
    """What pywin32 wraps a COM object in."""


@cache
def windows_xlwings():
    """The package, imported as it is on Windows."""
    import xlwings

    modules = {name: MagicMock(name=name, __file__=name) for name in _PYWIN32}
    for name, module in modules.items():
        parent, _, child = name.rpartition(".")
        if parent in modules:
            setattr(modules[parent], child, module)
    vars(modules["pywintypes"]).update(
        TimeType=datetime, IID=str, com_error=type("com_error", (Exception,), {})
    )
    vars(modules["win32com.client"]).update(CDispatch=ComObject, DispatchBaseClass=ComObject)
    modules["xlwings._win32patch"].CoClassBaseClass = ComObject
    modules["win32com.server.util"].unwrap.side_effect = ValueError("not a wrapped Python object")
    sys.modules.update(modules)
    libraries = {name: MagicMock() for name in ("PyDLL", "oledll", "windll")}
    with patch.multiple(ctypes, create=True, **libraries):
        # These two make an event loop, which must be this system's.
        atexit.unregister(importlib.import_module("xlwings._xlwindows").cleanup)
        importlib.import_module("xlwings.com_server")
        with patch.object(sys, "platform", "win32"):
            importlib.reload(xlwings)
    for name in _PYWIN32:
        del sys.modules[name]
    assert xlwings.has_pywin32
    return xlwings


def call_udf(name, *arguments, module="addin.hosts.excel.udfs"):
    """What xlwings' COM server gives VBA. Lists of rows go as ranges; tuples go as arrays do."""
    server = windows_xlwings().com_server.XLPython()
    return server.CallUDF(
        module, name, tuple(Sheet(a).UsedRange if type(a) is list else a for a in arguments)
    )


def spilled(result):
    """The rows that Excel makes of a value, a flat array or a table."""
    rows = result if isinstance(result, list) else [result]
    return rows if isinstance(rows[0], list) else [rows]


class Sheet:
    """Rows from A1, in which a Decimal is a cell formatted as currency."""

    def __init__(self, rows):
        self.rows = rows
        self.cells_read = 0
        self.Parent = SimpleNamespace(Application=SimpleNamespace(Hwnd=1), Name="Book1")
        self.Name = "Sheet1"
        self.UsedRange = Range(self, 1, 1, len(rows), max(map(len, rows)))

    def Cells(self, row, column):
        return Range(self, row, column, 1, 1)

    def Range(self, first, last):
        return Range(self, first.Row, first.Column, last.Row - first.Row + 1, last.Column - first.Column + 1)

    def held(self, row, column):
        self.cells_read += 1
        cell = dict(enumerate(self.rows[row - 1], 1)).get(column) if row <= len(self.rows) else None
        return float(cell) if type(cell) is int and cell > -(2**30) else cell


class Range:
    _oleobj_ = MagicMock()
    _oleobj_.GetTypeInfo().GetTypeAttr().iid = _RANGE_INTERFACE

    def __init__(self, sheet, row, column, height, width, areas=1):
        self.Worksheet, self.Row, self.Column = sheet, row, column
        self.Count = self.CountLarge = height * width
        self.Rows, self.Columns, self.Areas = (SimpleNamespace(Count=n) for n in (height, width, areas))

    def __call__(self, row, column):
        return self.Worksheet.Cells(self.Row + row - 1, self.Column + column - 1)

    @property
    def Value(self):
        return self._values(lambda amount: round(amount, 4))

    @property
    def Value2(self):
        return self._values(float)

    def _values(self, currency):
        columns = range(self.Column, self.Column + self.Columns.Count)
        held = ([self.Worksheet.held(self.Row + r, c) for c in columns] for r in range(self.Rows.Count))
        rows = tuple(
            tuple(currency(cell) if isinstance(cell, Decimal) else cell for cell in row) for row in held
        )
        return rows[0][0] if self.CountLarge == 1 else rows
