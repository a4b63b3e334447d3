"""The one cache keeps to its budget."""

import numpy as np

from mortality_core.cache import Cache


def test_the_least_recently_used_goes_first():
    cache, made = Cache(budget=1500), []

    def get(key):
        return cache.get(key, lambda: made.append(key) or np.zeros(125))

    for key in "abacab":
        get(key)
    assert made == list("abcb")


def test_a_result_that_grew_after_it_was_stored_is_weighed_again():
    cache = Cache(budget=2500)
    cache.get("lazy", dict)["part"] = np.zeros(1000)
    cache.get("other", dict)
    assert cache.get("lazy", dict) == {}


def test_one_result_over_the_budget_is_still_kept():
    cache = Cache(budget=10)
    first = cache.get("large", lambda: np.zeros(100))
    assert cache.get("large", lambda: np.zeros(100)) is first
