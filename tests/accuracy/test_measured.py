"""The measured parts, in the engine, against the cells' own logs."""

import pytest

from tests.accuracy.replay import replay


@pytest.mark.parametrize("log", ["lfp_udds_25c", "nmc_hppc_25c"])
def test_voltage_on_a_log_that_the_fit_did_not_see(log):
    errors = replay(log)
    assert errors.rms <= 0.020
    assert errors.temperature_rms <= 0.5


def test_temperature_rise_under_pulses():
    errors = replay("lfp_pulse_heating_25c")
    assert errors.modelled_rise == pytest.approx(32.5 - 25.9, abs=0.5)
    assert errors.temperature_rms <= 0.25


# One activation cannot follow the NMC cell at 0 °C any closer; docs/figures.md says so.
@pytest.mark.parametrize(("log", "limit"), [("lfp_dynamic_5c", 0.020), ("nmc_us06_0c", 0.060)])
def test_voltage_in_the_cold(log, limit):
    assert replay(log).rms <= limit
