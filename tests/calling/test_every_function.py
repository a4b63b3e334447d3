"""Every declared function, starting from its own example, meets bad input with a result or a refusal."""

import ast
import itertools
from functools import cache

import pytest

import addin
from addin.framework.arguments import Cells, Number, Numbers, Tidy
from addin.framework.declarations import worksheet_functions
from addin.manual.examples import evaluate
from addin.manual.help import own_settings

from support import assert_spills, refusal, rows

EVERY_FUNCTION = pytest.mark.parametrize("name", worksheet_functions())
NOT_TABLES = [
    [],
    [[]],
    [[None, None]] * 3,
    "text",
    True,
    7,
    "#DIV/0!",
    [["age", "qx"]],
    [["a", "b"], ["c", "d"]],
]
BAD_CELLS = [None, "text", True, "#N/A", -1, 0, 1e14, 1e300]


@cache
def example_arguments(name):
    declaration = worksheet_functions()[name]
    ranges = {label: made() for label, made in declaration.inputs.items()}
    call = ast.parse(declaration.example[1:], mode="eval").body
    return [evaluate(ast.unparse(node), ranges) for node in call.args]


def places(name, *kinds):
    declared = worksheet_functions()[name].arguments
    return [
        index
        for index, (argument, value) in enumerate(zip(declared, example_arguments(name), strict=False))
        if isinstance(argument.kind, kinds) and not (isinstance(value, str) and "=" in value)
    ]


def replaced(name, index, value):
    return [value if place == index else old for place, old in enumerate(example_arguments(name))]


def with_options(name, options):
    arguments = list(example_arguments(name))
    has_options = arguments and isinstance(arguments[-1], str) and "=" in arguments[-1]
    given = arguments.pop().split(";") if has_options else []
    kept = [part for part in given if part.partition("=")[0].strip() != options.partition("=")[0]]
    return [*arguments, "; ".join([*kept, options])]


def survives(name, arguments):
    result = addin.call(name, *arguments)
    assert_spills(result)
    if str(result[0][0]).startswith("#ERROR"):
        assert len(result) == len(result[0]) == 1 and " nan" not in result[0][0], result
    return result


def ranges_of(name):
    arguments = example_arguments(name)
    return [(i, arguments[i]) for i in places(name, Tidy, Cells, Numbers) if isinstance(arguments[i], list)]


@EVERY_FUNCTION
def test_the_example_works_and_is_repeatable(name):
    assert rows(name, *example_arguments(name)) == rows(name, *example_arguments(name))


@EVERY_FUNCTION
def test_what_is_no_table_is_refused(name):
    for index, value in itertools.product(places(name, Tidy, Cells), NOT_TABLES):
        refusal(name, *replaced(name, index, value))
    refusal(name, *with_options(name, "no_such_option=1"))


@EVERY_FUNCTION
def test_what_is_no_number_is_refused(name):
    for index in places(name, Number, Numbers):
        for value in ("text", True, "#N/A", 1e300, float("nan"), [["#N/A", 1]]):
            refusal(name, *replaced(name, index, value))
        for value in (0, -1, 0.5):
            survives(name, replaced(name, index, value))
    for index in range(len(example_arguments(name))):
        assert refusal(name, *replaced(name, index, [["#ERROR: earlier"]])) == "#ERROR: earlier"


@EVERY_FUNCTION
def test_spoilt_ranges(name):
    survives(name, [])
    for index, (head, *body) in ranges_of(name):
        spoilt = [[head, *body[:count]] for count in (1, 2, 3)] + [
            [head, *body, *body[-1:]],
            [head, *body[::2]],
        ]
        numeric = (
            [c for c, cell in enumerate(body[0]) if type(cell) in (int, float) and head[c] != "n"]
            if body
            else []
        )
        for column in numeric[:1] + numeric[1:][-2:]:
            middle = len(body) // 2
            for cell in BAD_CELLS:
                row = [cell if c == column else old for c, old in enumerate(body[middle])]
                spoilt.append([head, *body[:middle], row, *body[middle + 1 :]])
            for cell in (0, 1):
                spoilt.append(
                    [head, *([cell if c == column else old for c, old in enumerate(r)] for r in body)]
                )
        for table in spoilt:
            survives(name, replaced(name, index, table))


@pytest.mark.parametrize("name", [name for name in worksheet_functions() if places(name, Tidy)])
def test_the_order_of_ages_does_not_matter(name):
    def figures(arguments):
        result = rows(name, *arguments)
        return sorted(
            str([f"{c:.5g}" if isinstance(c, float) else c for c in row if not isinstance(c, str)])
            for row in result
            if row[0] != "note"
        )

    for index in places(name, Tidy):
        table = example_arguments(name)[index]
        head, *body = table if isinstance(table, list) and "note" in table[0] else rows("READ_TABLE", table)
        if isinstance(table, list) and str(table[0][0]) == "age" and "note" not in table[0]:
            assert figures(replaced(name, index, [table[0], *table[:0:-1]])) == figures(
                example_arguments(name)
            )
            continue
        age = head.index("age") if "age" in head else 0
        body = [row for row in body if row[age] != ""]
        turned = sorted(body, key=lambda row: -row[age]) if "age" in head else body
        assert figures(replaced(name, index, [head, *turned])) == figures(
            replaced(name, index, [head, *body])
        )


@pytest.mark.parametrize("name", [name for name, d in worksheet_functions().items() if own_settings(d)])
def test_every_option(name):
    for setting in own_settings(worksheet_functions()[name]):
        refusal(name, *with_options(name, f"{setting.name}=#REF!"))
        for value in setting.choices or ("0", "-1", "1", "0.5", "1e14", "text"):
            survives(name, with_options(name, f"{setting.name}={value}"))
