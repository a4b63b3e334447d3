"""Life tables, graduation, mortality forecasts, population projection and actuarial values.

>>> import mortality_core as mc
>>> life = mc.life_table(mc.bundled_table("ELT15 male"))
>>> round(float(life["ex"][65]), 2)
14.27

Every public name of every subject is here. A subject is imported when it is first needed.
"""

from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from mortality_core.errors import MortalityError as MortalityError

# Each subject imports only those before it, so a search in this order loads little that is not needed.
_SUBJECTS = (
    *("tables", "bundled", "lifetables", "audit", "diagnostics", "laws", "graduation"),
    *("experience", "deficient", "forecasting", "causes", "population", "valuation"),
)


def _subjects() -> Iterator[ModuleType]:
    return (
        import_module(f"{__name__}.{subject}") for subject in _SUBJECTS if find_spec(f"{__name__}.{subject}")
    )


def __getattr__(name: str) -> Any:
    if name in _SUBJECTS:
        return import_module(f"{__name__}.{name}")
    if not name.startswith("_") and not find_spec(f"{__name__}.{name}"):
        for subject in _subjects():
            if name in subject.__all__:
                return getattr(subject, name)
    raise AttributeError(f"mortality_core has no {name!r}. dir(mortality_core) lists what it has.")


def __dir__() -> list[str]:
    return sorted({"MortalityError", *_SUBJECTS, *(name for one in _subjects() for name in one.__all__)})
