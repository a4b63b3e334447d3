"""An option is used or refused. Each is tried on every function's example, with every output and method."""

import ast
from functools import cache
from typing import get_origin

import pytest

import addin
from addin.framework.arguments import Text
from addin.framework.declarations import worksheet_functions
from addin.framework.options import TableOptions, given_options, settings
from addin.manual.examples import evaluate
from mortality_core.tables import Span

from support import refusal, rows

# These state a fact about the input, or settle a doubt, so on plain input they rightly change nothing.
STATEMENTS = {
    "on_error",
    "accept",
    "sex",
    "decimal",
    "ax",
    "close",
    "assume",
    "dates",
    "epoch",
    "invalid",
    "rows",
}
# These are used, but do not change their function's example.
SAME_ON_THE_EXAMPLE = {
    ("DEATH_COMPLETENESS", "deaths"): "total is what its heading implies",
    ("GRADUATE", "extend"): "the age tried is its last",
    ("LAW_FIT", "at"): "the law that wins is one of qx",
    ("MAKEHAM_FIT", "level"): "the verdict is the same at any level",
    ("MAKEHAM_FIT", "years"): "its one year is in the range",
}
SAME_ON_THE_EXAMPLE |= {
    (name, "loss"): "it has rates alone, for which auto is log"
    for name in ("ANNUITY_FORECAST", "BACKTEST", "LEE_CARTER", "MORTALITY_FIT", "MORTALITY_FORECAST")
}
# Where a choice is among these, the other options are tried with each of its values.
FORKS = ("output", "method", "benefit")
TEXTS = {"columns": ["Absent as qx"], "from": ["px"], "intervals": ["10"], "standard": ["segi"]}
TEXTS |= {"frequency": ["12"], "premium_frequency": ["4", "2"], "start": ["2015-06-30", "2019-06-30"]}


@cache
def example(name):
    """The example's arguments, and its options apart."""
    declaration = worksheet_functions()[name]
    ranges = {label: made() for label, made in declaration.inputs.items()}
    call = ast.parse(declaration.example[1:], mode="eval").body
    arguments = [evaluate(ast.unparse(node), ranges) for node in call.args]
    has_options = arguments and isinstance(arguments[-1], str) and "=" in arguments[-1]
    return arguments[: len(arguments) - bool(has_options)], given_options(
        arguments[-1]
    ) if has_options else {}


def variants(name):
    declaration, (arguments, options) = worksheet_functions()[name], example(name)
    yield arguments, options
    for fork in FORKS:
        setting = settings(declaration.options).get(fork)
        for choice in setting.choices if setting else ():
            if choice != options.get(fork, setting.default):
                yield arguments, options | {fork: choice}
    for place, argument in enumerate(declaration.arguments[: len(arguments) + 1]):
        if argument.name in FORKS and isinstance(argument.kind, Text):
            for choice in argument.kind.choices:
                yield [*arguments[:place], choice, *arguments[place + 1 :]], options


def other_values(setting):
    if setting.name in TEXTS or setting.choices:
        return TEXTS.get(setting.name) or [choice for choice in setting.choices if choice != setting.default]
    if setting.kind is bool:
        return [value for value in (True, False) if value is not setting.default]
    if setting.kind is Span:
        return ["1995-2005", "1995-1996", "61-61", "41-41", "1-1"]
    if setting.kind in (int, float) or get_origin(setting.kind) is tuple:
        values = (2, 3, 70, 2010, setting.low) if setting.kind is int else (0.6, 2, 70, 2010, setting.low)
        return [v for v in values if setting.low <= v <= setting.high and v != setting.default and v > -1e9]
    return ["2"]


def outcome(name, arguments, options):
    return addin.call(name, *arguments, *["; ".join(f"{k}={v}" for k, v in options.items())] * bool(options))


def is_refusal(result):
    return str(result[0][0]).startswith("#ERROR")


def is_ignored(name, arguments, options, setting, plain):
    """Whether some value is taken, and none changes the result."""
    is_taken = False
    for value in other_values(setting):
        if not is_refusal(result := outcome(name, arguments, options | {setting.name: value})):
            if result != plain:
                return False
            is_taken = True
    return is_taken


@pytest.mark.parametrize("name", worksheet_functions())
def test_every_option_changes_the_result_or_is_refused(name):
    ignored, own = {}, settings(worksheet_functions()[name].options)
    for count, (arguments, options) in enumerate(variants(name)):
        if is_refusal(plain := outcome(name, arguments, options)):
            continue
        # A table is read in the same way whatever is then done with it.
        untried = (*STATEMENTS, *FORKS, *options, *(settings(TableOptions) if count else ()))
        for setting in (setting for setting in own.values() if setting.name not in untried):
            if (name, setting.name) not in SAME_ON_THE_EXAMPLE and is_ignored(
                name, arguments, options, setting, plain
            ):
                methods = [argument for argument in arguments[1:2] if isinstance(argument, str)]
                chosen = [*methods, *(options[fork] for fork in FORKS if fork in options)]
                ignored.setdefault(setting.name, []).append(" ".join(chosen))
    assert not ignored, f"{name} ignores {ignored}"


def test_an_option_for_another_output_says_which():
    people = [["age", "deaths", "population"], ["0-64", 100, 50_000], ["65+", 300, 5000]]
    assert "only with output=summary" in refusal("DEATH_RATES", people, "standard=segi; output=ages")
    assert rows("DEATH_RATES", people, "standard=segi; output=summary")


def test_an_option_that_is_never_read_is_refused():
    assert "accept= has no effect" in refusal("LIFE_EXPECTANCY", "UN Kenya 2023", 0, "accept=true")


def test_a_second_table_is_built_from_the_column_named_for_it():
    both = [["age", "mx", "qx"], [99, 0.5, 0.25], [100, 0.6, 0.5]]
    head, first, _ = rows("LIFETABLE_COMPARE", both, both, "other.from=qx")
    assert (first[head.index("qx")], first[head.index("qx_other")]) == pytest.approx((0.4, 0.25))
