"""Runs `vbms` as a user does."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

VBMS = [sys.executable, "-m", "vbms"]
# Daly's request for voltage, current and SOC.
READ_TOTALS = bytes.fromhex("A5 40 90 08 00 00 00 00 00 00 00 00 7D")


def vbms(*arguments, cwd=None, env=None):
    command = [*VBMS, *map(str, arguments)]
    done = subprocess.run(
        command, cwd=cwd, env=os.environ | (env or {}), capture_output=True, encoding="utf-8", timeout=90
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


@contextmanager
def running(*arguments, cwd=None):
    """The process of `vbms run --json`, and its first line."""
    command = [*VBMS, "run", "--json", *map(str, arguments)]
    with subprocess.Popen(command, cwd=cwd, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            line = (process.stderr if "--" in arguments else process.stdout).readline()
            assert line.startswith("{"), line + process.stderr.read()
            yield process, json.loads(line)
        finally:
            process.terminate()
            process.wait(30)


def eventually(test, seconds=30):
    deadline = time.monotonic() + seconds
    while not (value := test()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value
