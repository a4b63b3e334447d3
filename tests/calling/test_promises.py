"""What users may have written against keeps working. Run this file to add new names to the snapshot."""

import argparse
import dataclasses
import importlib
import inspect
import json
import pkgutil
from functools import cache
from pathlib import Path

import mortality_core
from addin.cli import build_parser
from addin.framework.declarations import report_named, worksheet_functions
from addin.framework.options import settings
from addin.manual.examples import evaluate
from addin.reports import report_names
from mortality_core.bundled import CATALOGUE
from mortality_core.forecasting import MODELS
from mortality_core.laws import LAWS

SNAPSHOT = Path(__file__).with_name("promised.json")


def of_declaration(declaration):
    yield from (f"argument {place} {a.name}" for place, a in enumerate(declaration.arguments, 1))
    if declaration.arguments and declaration.arguments[-1].name == "options":
        # Options may stand in the place of any optional argument, so a new one before them breaks nothing.
        places = enumerate(declaration.arguments, 1)
        yield from (f"argument {place} options" for place, a in places if a.optional)
    yield from (f"optional {a.name}" for a in declaration.arguments if a.optional)
    yield from (
        f"{a.name} {choice}" for a in declaration.arguments for choice in getattr(a.kind, "choices", ())
    )
    for name, setting in settings(declaration.options).items():
        yield from (f"{name}={choice}" for choice in ("", *setting.choices))


def headings(declaration):
    """The headings of each output of the example, and the names in a summary."""
    ranges = {name: made() for name, made in declaration.inputs.items()}
    start, _, last = declaration.example[:-1].rpartition(', "')
    has_options = "=" in last and "(" not in last and ")" not in last
    kept = [part for part in last[:-1].split(";") if has_options and "output=" not in part]
    output = settings(declaration.options).get("output")
    for choice in output.choices if output else [None]:
        options = ";".join([*kept, f"output={choice}"])
        formula = f'{start if has_options else declaration.example[:-1]}, "{options}")'
        head, *body = evaluate(formula if choice else declaration.example, ranges)
        if body and isinstance(head[0], str):
            yield from (f"heading {choice or 'result'} {name}" for name in head if "more_notes" not in name)
            if "std_error" in head and "name" in head:
                yield from (f"row {choice or 'result'} {row[head.index('name')]}" for row in body)


def of_python(value):
    if inspect.isfunction(value):
        for place, parameter in enumerate(inspect.signature(value).parameters.values(), 1):
            yield f"({parameter.name}" + (
                ")" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place})"
            )
    elif inspect.isclass(value):
        fields = (
            [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        )
        own = [name for base in value.__mro__ if "mortality" in base.__module__ for name in vars(base)]
        yield from (f".{name}" for name in (*fields, *own) if not name.startswith("_"))


@cache
def surface():
    found = {name: [*of_declaration(d), *headings(d)] for name, d in worksheet_functions().items()}
    found |= {f"mortality report {name}": [*of_declaration(report_named(name))] for name in report_names()}
    [commands] = [a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    for name, parser in commands.choices.items():
        found[f"mortality {name}"] = [
            word for a in parser._actions for word in (*a.option_strings, *(a.choices or ()))
        ]
    for subject in (module.name for module in pkgutil.iter_modules(mortality_core.__path__) if module.ispkg):
        package = importlib.import_module(f"mortality_core.{subject}")
        found[package.__name__] = [
            name + part
            for name in getattr(package, "__all__", ())
            for part in ("", *of_python(getattr(package, name)))
        ]
    found |= {
        "bundled tables": [entry.name for entry in CATALOGUE],
        "laws": [*LAWS],
        "models": [model.name for model in MODELS],
    }
    return {owner: set(names) for owner, names in found.items() if names}


def promised():
    return {owner: set(names.split("; ")) for owner, names in json.loads(SNAPSHOT.read_text("utf-8")).items()}


def lacking(expected, present):
    gaps = {owner: sorted(names - present.get(owner, set())) for owner, names in expected.items()}
    return {owner: names for owner, names in gaps.items() if names or owner not in present}


def test_nothing_promised_has_gone():
    assert not lacking(promised(), surface())


def test_everything_public_is_in_the_snapshot():
    assert not lacking(surface(), promised()), f"Run: python {Path(__file__).name}"


if __name__ == "__main__":
    old = promised() if SNAPSHOT.exists() else {}
    merged = {owner: old.get(owner, set()) | surface().get(owner, set()) for owner in {*old, *surface()}}
    lines = {owner: "; ".join(sorted(names)) for owner, names in sorted(merged.items())}
    SNAPSHOT.write_text(json.dumps(lines, indent=1) + "\n", "utf-8")
