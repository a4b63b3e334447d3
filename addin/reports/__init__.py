"""The reports. Each module has a function `report`, declared like a worksheet function."""

import pkgutil


def report_names() -> list[str]:
    """The reports, found without importing them."""
    return [module.name for module in pkgutil.iter_modules(__path__)]
