"""vbms as a user installs it, away from the checkout."""

import json
import re
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from tests import needs

COMMAND = "run daly-r10k --cells 8 --soc 80 --set load=12.3A -- daly-bms-cli -d {uart} --all"


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_runs_once_installed(source, tmp_path):
    needs.module("hatchling")
    host = needs.tool("daly-bms-cli")
    if source == "git":
        needs.tool("git")
        if not (needs.ROOT / ".git").exists():
            needs.missing("a git checkout")
        target = f"git+{needs.ROOT.as_uri()}"
    else:
        call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, needs.ROOT)
        (target,) = tmp_path.glob("*.whl")
    # vbms goes into a new environment. Its dependencies come from this one, whose own vbms stays out of sight.
    venv.create(tmp_path / "env", symlinks=True)
    python = tmp_path / "env/bin/python"
    packages = Path(call(python, "-c", "import site; print(site.getsitepackages()[0])").strip())
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    offline = "--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "--ignore-installed"
    call(python, "-m", "pip", "install", *offline, target)

    assert call(python, "-c", "import vbms; print(vbms.__file__)", cwd=tmp_path).startswith(str(packages))
    arguments = COMMAND.replace("daly-bms-cli", host).split()
    pack = json.loads(call(tmp_path / "env/bin/vbms", *arguments, cwd=tmp_path))
    assert (pack["soc"]["current"], pack["status"]["cells"]) == (-12.3, 8)
    assert pack["soc"]["soc_percent"] == pytest.approx(80, abs=0.2)
    assert "passed" in call(tmp_path / "env/bin/vbms", "test", "one-cell-ends-a-charge", cwd=tmp_path)


def test_no_code_tests_a_products_name():
    models = "|".join(path.stem for path in (needs.ROOT / "boards").glob("*.yaml"))
    test = re.compile(rf"""(==|!=|\bin\b|startswith|case)[ (\[{{]*["']({models})""")
    assert [path for path in (needs.ROOT / "vbms").rglob("*.py") if test.search(path.read_text(encoding="utf-8"))] == []


WITHOUT_LINUX = """
import asyncio, click, aiohttp.web, sys
for name in ("termios", "tty", "pty", "resource", "jeepney", "bumble"):
    sys.modules[name] = None
import socket, vbms, vbms.control
with vbms.Rig() as rig:
    bms = rig.add("yde-s03")
    host, port = bms.expose("uart", "tcp").address.removeprefix("socket://").split(":")
    with socket.create_connection((host, int(port)), timeout=20) as line:
        line.sendall(bytes.fromhex("01 04 00 00 00 03 B0 0B"))
        print(line.recv(100)[:5].hex())
    bms.expose("uart", "modbus-tcp")
    rig.add("daly-r10k").expose("can", "socketcand")
    vbms.control.serve(rig, 0).close()
"""


def test_the_core_tcp_endpoints_and_panel_import_nothing_linux_only():
    assert call(sys.executable, "-c", WITHOUT_LINUX).strip() == "0104061388"
