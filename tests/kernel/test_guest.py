"""Boots Debian's kernel in QEMU, once, and runs guest/ in it as root. .ci/kernel installs what this needs.

VBMS_GUEST_ARGS replaces what pytest is given in the guest, as in VBMS_GUEST_ARGS="tests/kernel/guest -k candump".
"""

import compileall
import os
import shlex
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests import needs

LIMIT = 540  # seconds; emulation is several times slower when other jobs share the cores
GUEST = Path("tests/kernel/guest")

pytestmark = [pytest.mark.kernel, pytest.mark.timeout(LIMIT + 30)]


def kernel_image():
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    images = sorted(cache.glob("vbms/kernel/boot/vmlinuz-*"))
    return images[-1] if images else needs.missing("the kernel that .ci/kernel unpacks")


def guest_script(search_path, report, arguments):
    """The guest keeps the working directory, but no variables. Every import costs it, so few plugins are loaded."""
    return f"""\
set -e
export PATH={shlex.quote(search_path)} CI={shlex.quote(os.environ.get("CI", ""))} VBMS_GUEST=1
export PYTEST_DISABLE_PLUGIN_AUTOLOAD=1
modprobe -a vcan can-raw slcan bluetooth hci_vhci
ip link add vcan0 type vcan
ip link set vcan0 up
exec {shlex.quote(sys.executable)} -m pytest {arguments} -p pytest_timeout -p vbms.pytest_plugin -p no:cacheprovider \\
    --confcutdir tests/kernel --timeout 300 --durations 5 --color no --junitxml {shlex.quote(str(report))}
"""


def compile_ahead():
    """The guest would compile far more slowly, and could not keep the result."""
    for package in ("vbms", "can", "cantools", "bumble", "bleak", "aiohttp", "rich"):
        if spec := find_spec(package):
            compileall.compile_dir(Path(spec.origin).parent, quiet=2)


def boot(script, search_path):
    command = [needs.tool("vng"), "--run", kernel_image(), "--disable-kvm", "--force-9p", "--user", "root"]
    command += ["--cpus", "2", "--memory", "1G", "--append", "mitigations=off cryptomgr.notests"]
    command += ["--qemu-opts=-cpu Nehalem", "--rwdir", script.parent, "--exec", f"sh {shlex.quote(str(script))}"]
    with subprocess.Popen(
        command,
        cwd=needs.ROOT,
        env=os.environ | {"PATH": search_path},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,  # straight to a file, vng loses output
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,
    ) as guest:
        try:
            print(guest.communicate(timeout=LIMIT)[0])
        finally:
            if guest.poll() is None:
                os.killpg(guest.pid, signal.SIGKILL)
                print(guest.communicate()[0])
    return guest.returncode


def test_the_guest_suite_passes_on_a_real_kernel(tmp_path):
    needs.tool("qemu-system-x86_64")
    search_path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin", "/sbin"])
    chosen = os.environ.get("VBMS_GUEST_ARGS")
    report, script = tmp_path / "report.xml", tmp_path / "guest.sh"
    script.write_text(guest_script(search_path, report, chosen or GUEST))
    compile_ahead()

    assert boot(script, search_path) == 0

    passed = {
        case.get("classname").split(".")[3]
        for case in ElementTree.parse(report).iter("testcase")
        if case.find("skipped") is None
    }
    assert "test_can" in passed or (chosen and passed)
    if os.environ.get("CI") and not chosen:
        assert passed == {path.stem for path in (needs.ROOT / GUEST).glob("test_*.py")}
