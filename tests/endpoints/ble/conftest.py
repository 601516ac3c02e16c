import pytest

import vbms


@pytest.fixture
def rig():
    with vbms.Rig() as rig:
        yield rig
