"""Settings of a Windows computer that stop the add-in however well it is installed, each with its remedy."""

import sys
from pathlib import PureWindowsPath

_DEFENDER = r"Microsoft\Windows Defender"
_RULE_KEYS = (
    rf"SOFTWARE\Policies\{_DEFENDER}\Windows Defender Exploit Guard\ASR\Rules",
    rf"SOFTWARE\{_DEFENDER}\Windows Defender Exploit Guard\ASR\Rules",
)
# Intune keeps all the rules in one value, as in "rule=1|rule=0".
_MANAGED_RULES = rf"SOFTWARE\Policies\{_DEFENDER}\Policy Manager"
_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "Block all Office applications from creating child processes",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "Block Win32 API calls from Office macros",
}
_BLOCK, _WARN = "1", "6"
_EXCEL_PATH = r"SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
STORE_PYTHON = (
    "This Python is from the Microsoft Store. Windows sends what it writes in AppData to a private copy, "
    "where Excel does not look. Install Python from python.org, and the package in that."
)
_STORE_EXCEL = (
    "This Excel is from the Microsoft Store, and cannot reach xlwings' server. Install Office from "
    "office.com in its place, or use LibreOffice Calc."
)

if sys.platform == "win32":
    import winreg

    def registry_value(root: str, key: str, name: str = "") -> str | None:
        """A value as text; None if its key is absent or may not be read, and empty if only the value is."""
        try:
            opened = winreg.OpenKey(
                getattr(winreg, root), key, access=winreg.KEY_READ | winreg.KEY_WOW64_64KEY
            )
        except OSError:
            return None
        with opened:
            try:
                return str(winreg.QueryValueEx(opened, name)[0])
            except OSError:
                return ""

else:

    def registry_value(root: str, key: str, name: str = "") -> str | None:
        return None


def has_excel() -> bool:
    return registry_value("HKEY_CLASSES_ROOT", "Excel.Application") is not None or _is_store_excel()


def is_store_python() -> bool:
    """True too of a virtual environment that was made with it."""
    return _is_from_store(sys.base_prefix)


def blockers() -> list[str]:
    found = [STORE_PYTHON] * is_store_python() + [_STORE_EXCEL] * _is_store_excel()
    return found + [
        f'Microsoft Defender has the rule "{title}" turned on, which stops the add-in. Ask your '
        "administrator to exclude the add-in and its Python from the rule, or use LibreOffice Calc."
        for rule, title in _RULES.items()
        if _rule_setting(rule) in (_BLOCK, _WARN)
    ]


def _is_from_store(path: str) -> bool:
    return "windowsapps" in PureWindowsPath(path.lower()).parts


def _is_store_excel() -> bool:
    """An ordinary Excel registers itself for the whole computer, and the Store's for each user."""
    paths = (registry_value(root, _EXCEL_PATH) for root in ("HKEY_LOCAL_MACHINE", "HKEY_CURRENT_USER"))
    return _is_from_store(next(filter(None, paths), ""))


def _rule_setting(rule: str) -> str:
    """A policy overrides what was set on the computer."""
    managed = (registry_value("HKEY_LOCAL_MACHINE", _MANAGED_RULES, "ASRRules") or "").lower()
    policy, local = (registry_value("HKEY_LOCAL_MACHINE", key, rule) for key in _RULE_KEYS)
    return policy or managed.partition(f"{rule}=")[2][:1] or local or ""
