import os
import re
import signal
import subprocess
from contextlib import contextmanager

from tests.cli.shell import VBMS, eventually
from tests.control.web import Api


@contextmanager
def demo(folder, *arguments, **variables):
    """The address that it prints."""
    env = {name: value for name, value in os.environ.items() if name not in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")}
    env |= {"XDG_RUNTIME_DIR": str(folder), **variables}
    with subprocess.Popen([*VBMS, "demo", *arguments], env=env, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield re.search(r"http://\S+", next(line for line in process.stdout if "front panel" in line))[0]
        finally:
            process.send_signal(signal.SIGTERM)
        assert process.wait(30) == 0


def test_with_no_browser_it_prints_the_address_and_carries_on(tmp_path):
    with demo(tmp_path) as url:
        api = Api(url)
        assert b"static/main.js" in api.raw("GET", "")[1]
        assert api("GET", "api/speed")["speed"] == 1
        assert all(port["endpoints"] for port in api("GET", "api/boards/daly-r10k")["ports"])


def test_it_opens_the_users_browser_on_the_board_named(tmp_path):
    browser, opened = tmp_path / "browser", tmp_path / "opened"
    browser.write_text(f'#!/bin/sh\necho "$1" > "{opened}"\n')
    browser.chmod(0o755)
    with demo(tmp_path, "yde-s03", "--cells", "32", BROWSER=str(browser)) as url:
        eventually(lambda: opened.exists() and opened.read_text() == url + "\n")
        assert Api(url)("GET", "api/signals/cells")["value"] == 32
