"""Imports run one way."""

import ast

import pytest

from support import ROOT

# Each may import those before it.
SUBJECTS = (
    "numerics tables bundled lifetables audit diagnostics laws graduation experience deficient forecasting "
    "causes population valuation"
)
ADDIN = "framework functions reports manual hosts commands cli"
LAYERS = [
    "mortality_core",
    *(f"mortality_core.{name}" for name in SUBJECTS.split()),
    "workbook_templates",
    *(
        f"addin.{name}"
        for name in ["framework", "functions", "reports", "manual", "hosts", "commands", "cli"]
    ),
]
HOST_LIBRARIES = {"xlwings", "pyopenvba", "uno"}
SOURCES = [
    path
    for package in ("mortality_core", "workbook_templates", "addin")
    for path in (ROOT / package).rglob("*.py")
]


def layer(module):
    return max((i for i, name in enumerate(LAYERS) if f"{module}.".startswith(f"{name}.")), default=-1)


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_subject_has_its_place():
    assert {path.parent.name for path in (ROOT / "mortality_core").glob("*/__init__.py")} == set(
        SUBJECTS.split()
    )


@pytest.mark.parametrize("package", ["mortality_core", "workbook_templates", *LAYERS[-7:-1]])
def test_nothing_imports_from_a_later_layer_or_a_host(package):
    paths = [path for path in SOURCES if path.is_relative_to(ROOT.joinpath(*package.split(".")))]
    # The package's front door offers every subject, so it stands above them all.
    paths = [path for path in paths if path != ROOT / "mortality_core" / "__init__.py"]
    assert paths
    for path in paths:
        own = layer(".".join(path.relative_to(ROOT).with_suffix("").parts))
        barred = HOST_LIBRARIES if own < LAYERS.index("addin.hosts") else ()
        wrong = [name for name in imported(path) if layer(name) > own or name.split(".")[0] in barred]
        assert not wrong, path
