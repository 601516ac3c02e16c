"""The soak of `python -m benchmarks.soak`, at a size that suits CI."""

import json
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests import needs

if sys.platform != "linux":
    needs.missing("Linux")

from benchmarks import soak

# The share of the full size.
SHARES = {
    "requests over pty": 0.3,
    "requests over tcp": 0.25,
    "requests over modbus-tcp": 0.3,
    "requests over slcan": 0.2,
    "requests over BLE": 0.1,
    "rigs opened and closed": 0.16,
    "rigs with a user's board file": 0.05,
    "snapshots and restores": 0.16,
    "pairs of sets on a paused clock": 0.3,
}


@pytest.mark.timeout(600)
@pytest.mark.parametrize("name", soak.WORK)
def test_nothing_leaks(name):
    if "BLE" in name:
        needs.module("bleak")
    # In a process of its own, where no other test's threads and garbage come and go.
    code = f"import json; from benchmarks.soak import *; print(json.dumps(growth(WORK[{name!r}], {SHARES[name]})))"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parent.parent)
    grown = soak.Held(*json.loads(output))
    assert not grown.leaks, grown


def test_the_soak_sees_a_leak(monkeypatch):
    monkeypatch.setattr(soak, "_SETTLING", 0)
    kept = []

    @contextmanager
    def leaky():
        yield lambda: kept.append([open(__file__, "rb", buffering=0), *([] for _ in range(1000))])  # noqa: SIM115

    grown = soak.growth(soak.Work(leaky, steps=20, warm_up=1))
    for file, *_ in kept:
        file.close()
    assert grown.leaks
    assert grown.descriptors > 10
    assert grown.objects > 10_000
