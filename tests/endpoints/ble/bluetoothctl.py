"""BlueZ's own shell, typed at through a pty."""

import contextlib
import os
import re
import select
import subprocess
import time

from tests import needs


class Shell:
    def __init__(self, terminal, deadline):
        self._terminal = terminal
        self._deadline = deadline
        self._unread = ""

    def type(self, line, expected):
        """Returns the text that matches `expected`."""
        os.write(self._terminal, line.encode() + b"\n")
        return self.expect(expected)

    def expect(self, pattern):
        end = time.monotonic() + self._deadline
        while not (match := re.search(pattern, self._unread)):
            ready = select.select([self._terminal], [], [], max(0, end - time.monotonic()))[0]
            assert ready, f"no {pattern!r} in:\n{self._unread}"
            self._unread += os.read(self._terminal, 65536).decode(errors="replace")
        self._unread = self._unread[match.end() :]
        return match[0]

    def pair(self, address, code):
        self.type(f"pair {address}", "Enter passkey")
        return self.type(code, r"Pairing successful|Failed to pair: \S+\s").strip()


@contextlib.contextmanager
def bluetoothctl(bus_address, deadline=30):
    terminal, theirs = os.openpty()
    env = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": bus_address, "TERM": "dumb"}
    process = subprocess.Popen([needs.tool("bluetoothctl")], stdin=theirs, stdout=theirs, stderr=theirs, env=env)
    try:
        shell = Shell(terminal, deadline)
        shell.expect("Agent registered")
        yield shell
    finally:
        process.kill()
        process.wait()
        os.close(terminal)
        os.close(theirs)
