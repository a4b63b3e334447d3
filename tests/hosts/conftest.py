import pytest

from support.calc import TABLE, running_calc


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    with running_calc(tmp_path_factory.mktemp("calc")) as calc:
        yield calc


@pytest.fixture
def calc(office):
    office.new()
    office.put("A1", TABLE)
    return office
