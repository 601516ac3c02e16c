import pytest
from hypothesis import HealthCheck, settings

import vbms

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def rig():
    """Unlike vbms_rig, it leaves the environment alone."""
    with vbms.Rig() as rig:
        yield rig
