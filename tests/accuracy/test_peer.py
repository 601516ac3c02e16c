import pytest

from tests.accuracy.peer import differences


@pytest.mark.parametrize(("part", "case"), [("a123-26650", "cold"), ("lg-hg2", "warming")])
def test_the_integrator_agrees_with_thevenin(part, case, tmp_path):
    volts, kelvin = differences(part, case, tmp_path)
    assert volts <= 0.002
    assert kelvin <= 0.1
