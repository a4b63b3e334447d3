"""The add-in's VBA in pyOpenVBA's interpreter, with stand-ins for Excel and for xlwings' DLL."""

import re

from oletools.olevba import VBA_Parser
from pyopenvba.interpreter import HostBridge, Interpreter, VBAObject, VBARuntimeError

# The interpreter loads no DLL, so these take the place of the two that are declared.
DLL = """
Private Function LoadLibrary(path)
    LoadLibrary = Windows.Load(path)
End Function
Private Function XLPyDLLActivateAuto(result, command, mode)
    If Windows.CanStart(command) Then
        Set result = Windows.Server
    Else
        result = "Python process exited." & vbLf & "Command: " & command
        XLPyDLLActivateAuto = 1
    End If
End Function
"""


def modules_of(content):
    parser = VBA_Parser("mortality.xlam", content)
    found = {name.rpartition(".")[0]: code for _, _, name, code in parser.extract_macros()}
    parser.close()
    return found


class Thing(VBAObject):
    """An object of the host's, whose members are values or functions."""

    def __init__(self, kind="Object", **members):
        self.vba_type_name = kind
        self.members = {name.lower(): member for name, member in members.items()}

    def vba_get(self, name, args=(), named=None):
        member = self.members[name.lower()]
        return member(*args, **(named or {})) if callable(member) else member

    def vba_set(self, name, value, *_, **__):
        self.members[name.lower()] = value


def refuse(*_, **__):
    raise VBARuntimeError(1004, "Excel refuses")


class Excel(HostBridge):
    """The add-in's VBA in the interpreter, with a record of what it asks of Excel and Windows."""

    def __init__(self, modules, answer=lambda *_: "answer"):
        self.calls, self.commands, self.libraries, self.described, self.opened = [], [], [], [], []
        self.has_dll = self.can_start = True
        self.clock = 100.0

        def call(module, name, arguments):
            self.calls.append((module, name, arguments.items))
            return answer(module, name, arguments.items)

        self.application = Thing(
            MacroOptions=lambda **settings: self.described.append(
                {k.lower(): v for k, v in settings.items()}
            ),
            Workbooks=Thing(Add=lambda path: self.opened.append(path) or Thing(Names=refuse)),
            Selection=Thing("Range", CountLarge=8),
            InputBox=lambda *_, **__: "sex=male",
        )
        windows = Thing(
            Load=lambda path: self.libraries.append(path) or int(self.has_dll),
            CanStart=lambda command: self.commands.append(command) or self.can_start,
            Server=Thing(CallUDF=call),
            Clock=lambda: self.clock,
        )
        self.objects = {
            "application": self.application,
            "windows": windows,
            "thisworkbook": Thing(Name="m.xlam"),
        }
        self.vba = Interpreter(self)
        without_dll = re.sub(r"(?m)^ *Private Declare .*$", "", modules["xlwings"])
        self.vba.add_module(without_dll.replace("Timer", "Windows.Clock") + DLL, name="xlwings")
        for name in ("Mortality", "MortalityHelp", "MortalityButtons"):
            self.vba.add_module(modules[name], name=name)
        events = re.sub(r"(?m)^Attribute .*$|WithEvents ", "", modules["ThisWorkbook"])
        self.vba.add_module(events.replace("Private Sub", "Sub"), name="Events")

    def global_object(self, name):
        return self.objects.get(name) or super().global_object(name)

    def create(self, _kind):
        return Thing(GetFolder=lambda path: Thing(ShortPath=f"short({path})"))


class Cells(Thing):
    """A sheet or a range, which notes what is set on it."""

    def __init__(self, record, address="", refused=()):
        def within(address):
            return Cells(record, address, refused)

        super().__init__(Range=within, Cells=lambda *_: within("A1"), Font=lambda: within(address))
        self.record, self.address, self.refused = record, address, refused

    def vba_set(self, name, value, *_, **__):
        if {name.lower(), value} & set(self.refused):
            refuse()
        self.record[self.address, name.lower()] = value
