import numpy as np
import pytest


@pytest.fixture
def portfolio():
    """Ages 30 to 90 with a made-up exposure, and the rates of a Makeham law at their middles."""
    age = np.arange(30.0, 91)
    return age, 40_000 * np.exp(-(((age - 45) / 28) ** 2)), 0.0006 + 0.00001 * 1.11 ** (age + 0.5)


@pytest.fixture
def counts(portfolio):
    """One draw of deaths from that law, as columns."""
    age, exposure, mx = portfolio
    return {"age": age, "deaths": np.random.default_rng(1).poisson(mx * exposure) * 1.0, "exposure": exposure}
