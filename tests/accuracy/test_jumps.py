import pytest

from tests.accuracy.jumps import CASES, LONG_CASES, both_ways, events, largest_shift


@pytest.mark.parametrize("name", CASES)
def test_time_jumps_give_the_events_of_10_ms_steps(name):
    jumped, stepped = both_ways(CASES[name])
    assert any(kind == "trip" and CASES[name].must_trip in what and time > 10 for kind, what, time in stepped), stepped
    assert largest_shift(jumped, stepped) <= 1, (jumped, stepped)


def test_a_long_taper_is_not_cut_short():
    """Its current falls in an S, which crosses a straight line halfway. Steps of 3 s stand in for 10 ms."""
    case = LONG_CASES["a whole cycle of 4 unequal cells"]
    assert largest_shift(events(case, 1e6), events(case, 3)) <= 1
