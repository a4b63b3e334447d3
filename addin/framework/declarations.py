"""One declaration for each worksheet function and report. Hosts, help and docs follow from it."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, wraps
from typing import Any, TypeVar, get_type_hints

from addin.framework.arguments import Kind, Tidy
from addin.framework.options import Options
from mortality_core.errors import MortalityError, shown, suggestion

_F = TypeVar("_F", bound=Callable[..., Any])
CATEGORIES = (
    "Life tables",
    "Laws and graduation",
    "Forecasts and populations",
    "Actuarial values",
    "Deficient data",
    "Help",
)
VALUES = Kind("The values, if the table holds only ages; or a second table, such as exposure, to join to it.")
OPTIONS = Kind('Text such as "ages=30-90; sex=male", or a two-column range of names and values.')


@dataclass(frozen=True)
class Argument:
    """An argument as the user sees it."""

    name: str
    kind: Kind
    optional: bool


@dataclass(frozen=True, eq=False)
class Declaration:
    """`inputs` maps each name in the example to a function for its rows, captioned by its docstring."""

    name: str
    function: Callable[..., Any]
    arguments: tuple[Argument, ...]
    options: type[Options]
    category: str = ""
    example: str = ""
    inputs: Mapping[str, Callable[[], list[list[Any]]]] = field(default_factory=dict)

    @property
    def summary(self) -> str:
        """The docstring's first paragraph."""
        return " ".join((inspect.getdoc(self.function) or "").partition("\n\n")[0].split())

    @property
    def details(self) -> str:
        """The rest of the docstring."""
        return (inspect.getdoc(self.function) or "").partition("\n\n")[2]

    @property
    def signature(self) -> str:
        names = (f"[{argument.name}]" if argument.optional else argument.name for argument in self.arguments)
        return f"{self.name}({', '.join(names)})"


def declared(name: str, function: Callable[..., Any], **about: Any) -> Declaration:
    """Read a function's signature: `Annotated` arguments, then `options` if it has any."""
    hints = get_type_hints(function, include_extras=True)
    arguments = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name == "options":
            arguments.append(Argument("options", OPTIONS, True))
            continue
        kind = hints[parameter.name].__metadata__[0]
        arguments.append(Argument(parameter.name, kind, parameter.default is not parameter.empty))
        if isinstance(kind, Tidy) and kind.values:
            arguments.append(Argument("values", VALUES, True))
    return Declaration(name, function, tuple(arguments), hints.get("options", Options), **about)


_declared: dict[str, Declaration] = {}


def worksheet_function(
    category: str, *, example: str, inputs: Mapping[str, Callable[[], list[list[Any]]]] | None = None
) -> Callable[[_F], _F]:
    """Declare a function in a module of `addin.functions`. Its name in capitals is its name in a cell."""

    def register(function: _F) -> _F:
        name = function.__name__.upper()
        declaration = declared(name, function, category=category, example=example, inputs=inputs or {})
        _declared[name] = _with_options(declaration)
        return function

    return register


def _with_options(declaration: Declaration) -> Declaration:
    """A function with no options of its own still takes those that every function has."""
    if any(argument.kind is OPTIONS for argument in declaration.arguments):
        return declaration

    @wraps(declaration.function)
    def function(options: Options, **arguments: Any) -> Any:
        return declaration.function(**arguments)

    arguments = (*declaration.arguments, Argument("options", OPTIONS, True))
    return replace(declaration, function=function, arguments=arguments)


@cache
def worksheet_functions() -> dict[str, Declaration]:
    """Every declared function, by category and then by name."""
    package = importlib.import_module("addin.functions")
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
    return dict(sorted(_declared.items(), key=lambda item: (CATEGORIES.index(item[1].category), item[0])))


def function_named(name: str) -> Declaration:
    """The declaration of a worksheet function, whatever the case of its name."""
    wanted = str(name).strip().upper()
    # A host that has imported the one module that it needs does not wait for the others.
    functions = _declared if wanted in _declared else worksheet_functions()
    if wanted not in functions:
        raise MortalityError(f"There is no function {shown(name)}. {suggestion(wanted, functions)}")
    return functions[wanted]


def report_named(name: str) -> Declaration:
    """The declaration of the function `report` in the module of `addin.reports` that has this name."""
    return declared(name, importlib.import_module(f"addin.reports.{name}").report)
