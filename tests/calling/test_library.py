"""The Python library as a whole: its examples run, its results show themselves, and choices are checked."""

import doctest
import inspect
import pickle
import sys
import typing
from dataclasses import is_dataclass, replace
from functools import cache

import pandas as pd
import pytest
from matplotlib.figure import Figure

import mortality_core as mc
from addin.framework.declarations import worksheet_functions
from addin.manual.examples import evaluate
from mortality_core.cache import CACHE
from mortality_core.errors import MortalityError, choices_in
from mortality_core.presentation import Presentable
from mortality_core.tables.sources import TableLike

PUBLIC = {name: getattr(mc, name) for name in dir(mc)}
CLASSES = {value.__name__: value for value in PUBLIC.values() if inspect.isclass(value)}
FUNCTIONS = {value.__name__: value for value in PUBLIC.values() if inspect.isfunction(value)}
METHODS = {
    method.__qualname__: method
    for owner in CLASSES.values()
    for name, method in vars(owner).items()
    if inspect.isfunction(method) and (name == "__init__" or not name.startswith("_"))
}
CALLABLES = FUNCTIONS | METHODS
EXAMPLES = {
    name: value for name, value in {**FUNCTIONS, "mortality_core": mc}.items() if ">>>" in value.__doc__
}


def hints(function):
    known = {**vars(sys.modules[function.__module__]), "pd": pd, "Axes": object, "TableLike": TableLike}
    return typing.get_type_hints(function, known)


def failures_of_example(name):
    test = doctest.DocTestParser().get_doctest(EXAMPLES[name].__doc__, {}, name, None, 0)
    said = []
    doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(
        test, out=said.append
    )
    return "".join(said)


def rarer_calls():
    """What no example uses."""
    table = mc.bundled_table("ELT15 male")
    mc.crosscheck_table("ELT15", table)
    kenya = mc.select(mc.bundled_table("UN Kenya mortality"), sex="male", years=(1950, 2010))
    mc.forecast_fit(mc.fit_model(kenya, "lc"), 10).to_table()
    for declared in (mc.law_named("gompertz"), mc.law_named("gompertz").parameters[0], mc.model_named("lc")):
        replace(declared)


@cache
def real_use():
    """The arguments of one sound call of each public function, and one result of each class."""
    wanted, calls, results = {inspect.unwrap(f).__code__: name for name, f in CALLABLES.items()}, {}, {}

    def watch(frame, event, value):
        if event == "call" and (name := wanted.get(frame.f_code)) and name not in calls:
            calls[name] = dict(frame.f_locals)
        elif event == "return" and isinstance(value, Presentable):
            results.setdefault(type(value).__name__, value)

    CACHE.clear()
    sys.setprofile(watch)
    try:
        for name in EXAMPLES:
            failures_of_example(name)
        for declaration in worksheet_functions().values():
            evaluate(declaration.example, {name: made() for name, made in declaration.inputs.items()})
        rarer_calls()
    finally:
        sys.setprofile(None)
    return calls, results


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_in_a_docstring_gives_what_it_shows(name):
    assert not failures_of_example(name)


def is_made_by_us(kind):
    return issubclass(kind, Presentable) or kind in (
        mc.AuditFinding,
        mc.CauseScore,
        mc.Observations,
        mc.Rates,
    )


def outcome_of_nonsense(name, argument):
    function = CALLABLES[name]
    given = real_use()[0].get(name)
    if given is None:
        return "no example calls it"
    given = {key: given[key] for key in inspect.signature(function).parameters} | {argument: "Nonsense"}
    if function.__name__ == "__init__":
        given["self"] = object.__new__(type(given["self"]))
    try:
        function(**given)
    except MortalityError as error:
        return None if "Nonsense" in str(error) or f"{argument}=" in str(error) else str(error)
    return "accepted"


def test_every_choice_is_checked_and_every_result_can_be_read_plotted_and_kept():
    """One test, so that the examples are watched in one process only."""
    choices = [
        (name, argument)
        for name, function in CALLABLES.items()
        for argument, hint in hints(function).items()
        if argument != "return" and choices_in(hint) and str not in typing.get_args(hint)
        if not (name.endswith("__init__") and is_made_by_us(CLASSES[name.partition(".")[0]]))
    ]
    assert len(choices) > 30
    assert not {choice: said for choice in choices if (said := outcome_of_nonsense(*choice))}

    results = real_use()[1]
    assert {name for name, kind in CLASSES.items() if issubclass(kind, Presentable)} <= set(results)
    for name, result in results.items():
        assert len(repr(result)) < 2500 and "<table" in result._repr_html_(), name
        pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).to_frame(), result.to_frame())
        if hasattr(result, "plot"):
            axes = result.plot(ax=Figure().subplots())
            assert axes.has_data() and axes.get_xlabel() and axes.get_ylabel(), name


def test_every_function_that_takes_a_table_takes_a_frame_too():
    strict = [
        f"{name}({argument})"
        for name, function in FUNCTIONS.items()
        for argument, hint in hints(function).items()
        if argument != "return" and hint in (mc.Table, mc.Table | None)
    ]
    assert not strict


def test_every_result_is_presentable():
    returned = {hints(function).get("return") for function in FUNCTIONS.values()}
    plain = {kind.__name__ for kind in returned if is_dataclass(kind) and not issubclass(kind, Presentable)}
    assert plain <= {"Law", "Model", "Interest", "Rates", "Observations", "Schedule"}, (
        "only inputs and bare arrays"
    )


def test_an_unknown_name_is_an_attribute_error():
    assert not hasattr(mc, "life_tabel") and mc.errors.MortalityError is mc.MortalityError
