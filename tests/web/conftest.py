import pytest

from support.browser import chromium, serving_site


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def site():
    with serving_site() as server:
        yield server
