import pytest

from tests.datasheets.bench import Bench


@pytest.fixture
def bench(vbms_rig):
    return lambda model, **options: Bench(vbms_rig, model, **options)
