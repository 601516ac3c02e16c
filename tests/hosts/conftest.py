import pytest

from tests import needs


@pytest.fixture
def daly(bms):
    """dalybms, connected to the test module's own `bms`."""
    host = needs.module("dalybms").DalyBMS(request_retries=20)
    host.connect(bms.expose("uart").address)
    yield host
    host.disconnect()
