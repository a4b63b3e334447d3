"""Runs in a Python that has LibreOffice's `uno`, and does to a running Calc what support.calc asks."""

import json
import sys
import time

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException

FILTERS = {"ods": "calc8", "xlsx": "Calc MS Excel 2007 XML", "xls": "MS Excel 97"}
# Far to the right of any data.
SCRATCH_COLUMN = 700


def properties(**values):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


def connect(pipe):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    while True:
        try:
            return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
        except NoConnectException:
            time.sleep(0.1)


class Driver:
    def __init__(self, context):
        self.create = lambda name: context.ServiceManager.createInstanceWithContext(name, context)
        self.desktop = self.create("com.sun.star.frame.Desktop")
        self.document = None

    def open(self, url, read_only=False):
        if self.document:
            self.document.close(True)
        how = properties(ReadOnly=read_only)
        self.document = self.desktop.loadComponentFromURL(url, "_blank", 0, how)

    def save(self, url):
        self.document.storeToURL(url, properties(FilterName=FILTERS[url.rpartition(".")[2]]))

    def range(self, address):
        name, _, cells = address.rpartition("!")
        sheets, name = self.document.Sheets, name.strip("'")
        if name and not sheets.hasByName(name):
            sheets.insertNewByName(name, sheets.Count)
        return (sheets.getByName(name) if name else sheets.getByIndex(0)).getCellRangeByName(cells)

    def block(self, address, height, width):
        corner = self.range(address)
        left, top = corner.RangeAddress.StartColumn, corner.RangeAddress.StartRow
        return corner.Spreadsheet.getCellRangeByPosition(left, top, left + width - 1, top + height - 1)

    def put(self, address, rows):
        self.block(address, len(rows), len(rows[0])).setDataArray(rows)

    def name(self, name, address, height, width):
        block = self.block(address, height, width)
        origin = block.getCellByPosition(0, 0).CellAddress
        self.document.NamedRanges.addNewByName(name, block.AbsoluteName, origin, 0)

    def fill(self, address, formulas):
        self.block(address, len(formulas), 1).setFormulaArray([[formula] for formula in formulas])

    def enter(self, address, formula):
        sheet = self.range(address).Spreadsheet
        size = []
        for offset, measure in enumerate(("ROWS", "COLUMNS")):
            probe = sheet.getCellRangeByPosition(
                SCRATCH_COLUMN - 2 + offset, 0, SCRATCH_COLUMN - 2 + offset, 0
            )
            probe.setArrayFormula(f"={measure}({formula[1:]})")
            size.append(int(probe.getCellByPosition(0, 0).Value) or 1)
            probe.setArrayFormula("")
        block = self.block(address, *size)
        block.setArrayFormula(formula)
        return block.AbsoluteName.rpartition(".")[2].replace("$", "")

    def clear(self, address):
        self.range(address).clearContents(31)

    def read(self, address):
        cells = self.range(address)
        return [
            [cells.getCellByPosition(c, r).String if value is None else value for c, value in enumerate(row)]
            for r, row in enumerate(cells.getDataArray())
        ]

    def formula(self, address):
        return self.range(address).FormulaLocal

    def recalculate(self):
        self.document.calculateAll()

    def time_change(self, address, value):
        self.document.enableAutomaticCalculation(False)
        self.range(address).Value = value
        start = time.perf_counter()
        self.document.calculateAll()
        return time.perf_counter() - start

    def select(self, address):
        self.document.CurrentController.select(self.range(address))

    def menu(self):
        path = properties(nodepath="/org.openoffice.Office.Addons/AddonUI/OfficeMenuBar")
        provider = self.create("com.sun.star.configuration.ConfigurationProvider")
        bar = provider.createInstanceWithArguments("com.sun.star.configuration.ConfigurationAccess", path)

        def entries(node):
            for entry in map(node.Submenu.getByName, sorted(node.Submenu.ElementNames)):
                yield from entries(entry) if entry.Submenu.hasElements() else [(entry.Title, entry.URL)]

        return {title: command for title, command in entries(bar.getByName("org.mortality.addin")) if title}

    def dispatch(self, command):
        frame = self.document.CurrentController.Frame
        frame.activate()
        self.create("com.sun.star.frame.DispatchHelper").executeDispatch(frame, command, "", 0, ())
        for other in [book for book in self.desktop.Components if book != self.document]:
            self.document.close(True)
            self.document = other

    def sheets(self):
        return self.document.Sheets.ElementNames

    def look(self, address):
        cell = self.range(address)
        return cell.String, cell.CharWeight > 100

    def is_modified(self):
        return self.document.isModified()

    def wizard(self, name):
        found = {
            p.Name: p.Value for p in self.create("com.sun.star.sheet.FunctionDescriptions").getByName(name)
        }
        return [found["Description"], [[a.Name, a.Description] for a in found["Arguments"] or ()]]

    def quit(self):
        if self.document:
            self.document.close(True)
        self.desktop.terminate()


driver = Driver(connect(sys.argv[1]))
for line in sys.stdin:
    command, *arguments = json.loads(line)
    try:
        answer = {"value": getattr(driver, command)(*arguments)}
    except Exception as error:
        answer = {"error": f"{command}: {error!r}"}
    print(json.dumps(answer), flush=True)
