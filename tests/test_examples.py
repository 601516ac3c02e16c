"""Runs everything in examples/, and holds each host to what the README says that it copes with."""

import json
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import can
import pytest
import yaml

from tests import needs

EXAMPLES = needs.ROOT / "examples"
README = (EXAMPLES / "README.md").read_text(encoding="utf-8")
COMMANDS = re.findall(r"^\$ (.*)", README, re.MULTILINE)


def shell(command, folder=EXAMPLES):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-ec", command],
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
        timeout=100,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def example(name):
    return runpy.run_path(str(EXAMPLES / name))


@pytest.mark.parametrize("host", sorted(path.name for path in EXAMPLES.glob("[!t]*_host.py")))
def test_the_readmes_command_reads_the_board(host):
    (command,) = [command for command in COMMANDS if host in command]
    assert command in (EXAMPLES / host).read_text(encoding="utf-8")
    read = json.loads(shell(command))
    assert (read["current"], read["soc"]) == (-12.3, pytest.approx(50, abs=0.5))
    cells, volts = (8, 3.28) if "daly" in command else (20, 3.72)
    assert read["voltage"] == pytest.approx(cells * volts, rel=0.02)
    assert host == "can_host.py" or read["cells"] == pytest.approx([volts] * cells, rel=0.02)


def test_the_workflow_passes_in_a_copy_of_the_examples(tmp_path):
    for name in ("serial_host.py", "test_serial_host.py"):
        (tmp_path / name).write_bytes((EXAMPLES / name).read_bytes())
    workflow = yaml.safe_load((EXAMPLES / "github-workflow.yml").read_text(encoding="utf-8"))
    install, suite, failures = [step["run"] for step in workflow["jobs"]["test"]["steps"] if "run" in step]
    assert "git+" in install
    assert " passed" in shell(suite, tmp_path)
    assert [json.loads(line)["current"] for line in shell(failures, tmp_path).splitlines()] == [-12.3, 0]


@pytest.mark.parametrize(("fault", "value"), [("echo", True), ("noise_before", [0]), ("drop", 1), ("corrupt", 1)])
def test_the_modbus_host_copes(vbms_rig, fault, value):
    host = example("modbus_host.py")
    bms = vbms_rig.add("ayaa-es001", cells=8, soc=80, address=3)
    bms.set("cell.*.voltage", 4.0)
    bms.set(f"port.rs485.fault.{fault}", value)
    with host["connect"](bms.expose("rs485").address, echo=fault == "echo") as client:
        assert host["read"](client, 3) == {"voltage": 32, "current": 0, "soc": 80, "cells": [4] * 8}
        with pytest.raises(host["ModbusException"], match="did not give"):
            host["registers"](client, 3, 0x7000, 1)


def test_the_can_host_copes(vbms_rig):
    read = example("can_host.py")["read"]
    bms = vbms_rig.add("ayaa-es001", cells=8, soc=80, protocols={"can": "pylontech"})
    bms.set("cell.*.voltage", 4.0)
    bms.set("ntc.cell.*", -5)
    vbms_rig.run("2 s")
    bms.set("port.can.fault.drop", True)
    arguments = bms.expose("can", "virtual").bus_args
    with can.Bus(**arguments) as bus, can.Bus(**arguments) as other_node:
        other_node.send(can.Message(arbitration_id=0x355, is_extended_id=True, data=bytes(4)))
        other_node.send(can.Message(arbitration_id=0x356, is_extended_id=False, data=bytes(3)))
        with pytest.raises(TimeoutError, match="0x351, 0x355, 0x356, 0x35c"):
            read(bus, timeout=0.2)
        bms.set("port.can.fault.drop", None)
        heard = read(bus, timeout=30)
    assert (heard["voltage"], heard["soc"], heard["charge_limit"]) == (32, 80, 0)
    assert heard["discharge_limit"] > 0


def test_the_bluetooth_host_copes(vbms_rig):
    needs.module("bleak")
    bms = vbms_rig.add("daly-r10k", cells=4, soc=80)
    bms.set("cell.*.voltage", 3.3)
    for fault, value in {"drop": 1, "stall": "1.2 s", "split": True}.items():
        bms.set(f"port.ble.fault.{fault}", value)
    read = json.loads(shell(f"python bluetooth_host.py {bms.expose('ble').address}"))
    assert read == {"voltage": 13.2, "current": 0, "soc": 80, "cells": [3.3] * 4}


def test_the_readmes_links_lead_somewhere():
    links = re.findall(r"\]\(([^)#]+)", README)
    assert links
    assert [link for link in links if not (EXAMPLES / link).exists()] == []
