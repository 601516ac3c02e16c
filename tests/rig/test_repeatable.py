"""The same inputs give the same run, however time is sliced, however often it is read, and across a restore."""

import json
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import vbms
from vbms.rig.rig import bench_of

MODELS = ["daly-r10k", "enjie-1225", "yde-s03", "ayaa-es001", "ayaa-ef002"]
inputs = st.one_of(
    st.tuples(st.just("load"), st.sampled_from([None, 2, 24, 70, 160, "300 W", "1.5 ohm"])),
    st.tuples(st.just("charger"), st.sampled_from([None, 3.5, 3.9, 4.2, 4.4])),
    st.tuples(st.just("short"), st.booleans()),
    st.tuples(st.just("ambient"), st.sampled_from([-25, 25, 70])),
    st.tuples(st.just("cell.2.soc"), st.sampled_from([1, 60, 99])),
    st.tuples(st.just("button.power"), st.booleans()),
)
# An input, the milliseconds until the next, and where to cut that time.
scripts = st.lists(
    st.tuples(inputs, st.sampled_from([1, 700, 2500, 90_000, 4_000_000]), st.lists(st.floats(0, 1), max_size=5)),
    min_size=1,
    max_size=6,
)


def apply(bms, name, value):
    if name == "charger" and value:
        value = {"voltage": value * bms.get("cells"), "current": 20}
    bms.set(name, value)


def play(model, script, between):
    """`between` is called at each cut, and returns the rig to go on with."""
    rigs, events = [vbms.Rig(seed=7)], []
    try:
        rigs[0].add(model, "bms", soc=80, spread=3, sensors="realistic", capacity=20)
        bench_of(rigs[0]).events.listeners.append(events.append)
        for (name, value), milliseconds, cuts in script:
            apply(rigs[-1]["bms"], name, value)
            done = 0
            for cut in sorted(round(cut * milliseconds) for cut in cuts) if between else ():
                rigs[-1].run((cut - done) / 1000)
                done, rig = cut, between(rigs[-1])
                if rig is not rigs[-1]:
                    rigs.append(rig)
                    bench_of(rig).events.listeners.append(events.append)
            rigs[-1].run((milliseconds - done) / 1000)
        return events, rigs[-1]["bms"].state(), rigs[-1].snapshot()
    finally:
        for rig in rigs:
            rig.close()


def look(rig):
    rig["bms"].state()
    return rig


def move_house(rig):
    other = vbms.Rig()
    other.restore(json.loads(json.dumps(rig.snapshot())))
    return other


@pytest.mark.parametrize("between", [look, move_house])
@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=10)
@given(script=scripts)
def test_cutting_reading_and_restoring_change_nothing(model, between, script):
    assert play(model, script, between) == play(model, script, None)


@settings(max_examples=25)
@given(script=scripts)
def test_the_cells_hold_the_charge_that_went_through_the_shunt(tmp_path_factory, script):
    """With the losses that bypass the shunt switched off, the sum of samples of the current is the cells' gain."""
    folder = tmp_path_factory.getbasetemp()
    (folder / "tight.yaml").write_text("extends: lfp\nself_discharge: 0 %")
    (folder / "lossless.yaml").write_text("extends: daly-r10k\nmodes: {running: {draws: 0 A}, sleep: {draws: 0 A}}")
    with vbms.Rig() as rig:
        bms = rig.add(folder / "lossless.yaml", cell=folder / "tight.yaml", spread=3, soc=60)
        bms.set("param.balance_enabled", False)
        for (name, value), milliseconds, _ in script:
            if name != "cell.2.soc":
                apply(bms, name, value)
            rig.run(milliseconds / 1000)
        counted = bms.get("gauge.charged") - bms.get("gauge.discharged")
        for soc, capacity in zip(bms.get("cell.*.soc"), bms.get("cell.*.capacity"), strict=True):
            # The counter ignores up to 50 mA.
            assert (soc - 60) / 100 * capacity == approx(counted, abs=0.001 + 0.05 * rig.now / 3600)


def test_the_counter_is_the_integral_of_the_current(vbms_rig):
    bms = vbms_rig.add("yde-s03", chemistry="nmc", cells=4, soc=80)
    bms.set("charger", {"voltage": 16.6, "current": 40})
    samples = [bms.get("current")]
    for _ in range(600):
        vbms_rig.run(6)
        samples.append(bms.get("current"))
    assert samples[-1] < 5
    assert bms.get("gauge.charged") == approx((sum(samples) - (samples[0] + samples[-1]) / 2) / 600, rel=1e-3)


@pytest.mark.parametrize("model", MODELS[:4])
def test_an_hour_of_steady_discharge_takes_tens_of_steps(vbms_rig, model):
    bms = vbms_rig.add(model, soc=95, spread=2)
    bms.set("load", 24)
    vbms_rig.run("1 h")
    assert bms.get("current") == -24
    assert bench_of(vbms_rig).clock.fired < 60


def test_ten_tenths_make_a_second(vbms_rig):
    bms = vbms_rig.add("daly-r10k")
    bms.set("cell.1.voltage", 3.78)
    for _ in range(10):
        assert bms.get("fet.charge")
        vbms_rig.run(0.1)
    assert (vbms_rig.now, bms.get("fet.charge")) == (1, False)


CONTINUE = """
import json, sys, vbms
with vbms.Rig() as rig:
    rig.restore(json.load(sys.stdin))
    rig.run(float(sys.argv[1]))
    json.dump(rig.snapshot(), sys.stdout)
"""


def test_another_process_finishes_a_delay_and_a_press(vbms_rig):
    daly, enjie = vbms_rig.add("daly-r10k"), vbms_rig.add("enjie-1225")
    bench, snapshots = bench_of(vbms_rig), []
    bench.call(lambda: bench.at(4.5, lambda: daly.set("load", 170)))
    bench.call(lambda: bench.at(5.5, lambda: snapshots.append(vbms_rig.snapshot())))
    enjie.press("power", "7 s")
    assert (daly.get("protections"), enjie.get("mode")) == (["discharge_overcurrent"], "off")
    other = subprocess.run(
        [sys.executable, "-c", CONTINUE, "1.5"],
        input=json.dumps(snapshots[0]),
        capture_output=True,
        text=True,
        check=True,
    )
    assert json.loads(other.stdout) == vbms_rig.snapshot()
