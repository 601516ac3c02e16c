import pytest

from tests.accuracy.jumps import CASES, both_ways, largest_shift


@pytest.mark.parametrize("name", CASES)
def test_time_jumps_give_the_events_of_10_ms_steps(name):
    jumped, stepped = both_ways(CASES[name])
    assert any(kind == "trip" and CASES[name].must_trip in what and time > 10 for kind, what, time in stepped), stepped
    assert largest_shift(jumped, stepped) <= 1, (jumped, stepped)
