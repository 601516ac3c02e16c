import json
import os
import socket
import stat
import subprocess

import pytest

from tests.cli.shell import VBMS, running, vbms
from vbms import Rig
from vbms.cli import main
from vbms.control import serve


@pytest.fixture(autouse=True)
def own_list_of_rigs(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    monkeypatch.delenv("VBMS_CONTROL", raising=False)


@pytest.fixture
def start(request):
    def start(*names):
        rig = Rig()
        request.addfinalizer(rig.close)
        for name in names:
            rig.add("daly-r10k", name, soc=80)
        server = serve(rig)
        request.addfinalizer(server.close)
        return rig, server.url

    return start


@pytest.fixture
def ctl(capsys):
    def ctl(*arguments, status=0):
        with pytest.raises(SystemExit) as end:
            main(["ctl", *map(str, arguments)])
        output = capsys.readouterr()
        assert end.value.code == status, output.err
        return (output.err if status else output.out).strip()

    return ctl


def test_it_sets_runs_and_reads(start, ctl):
    rig, _ = start("pack")
    ctl("set", "load", "30A")
    ctl("set", "ambient", "-5")
    ctl("run", "1", "h")
    assert ctl("get", "current") == "-30"
    assert json.loads(ctl("get", "soc", "ambient", "--json")) == {"soc": pytest.approx(50, abs=0.1), "ambient": -5}
    ctl("set", "charger", "voltage=29V", "current=5A")
    assert ctl("get", "current") == "-25"
    ctl("set", "load=null", "charger=voltage=29.2V,current=20A")
    assert json.loads(ctl("--json", "state"))["current"] == 20
    assert "+20.00 A" in ctl("boards")
    assert "1:00:00.000  pack: state charging" in ctl("events")
    ctl("press", "--for", "2s")
    assert rig.now == 3602
    ctl("reboot")
    ctl("speed", 60)
    assert (ctl("speed"), ctl("get", "boots")) == ("60", "1")


def test_snapshot_and_restore(start, ctl, tmp_path):
    rig, _ = start("pack")
    ctl("snapshot", tmp_path / "saved.json")
    ctl("set", "soc", 10)
    ctl("restore", tmp_path / "saved.json")
    assert rig["pack"].get("soc") == 80
    assert json.loads(ctl("snapshot")) == rig.snapshot()
    (tmp_path / "bad.json").write_text("[")
    assert "bad.json: not a snapshot" in ctl("restore", tmp_path / "bad.json", status=2)
    assert "cannot write" in ctl("snapshot", tmp_path / "nowhere" / "saved.json", status=2)


def test_bad_input_says_why(start, ctl):
    assert "no rig is running" in ctl("get", "soc", status=2)
    _, url = start("pack")
    assert "did you mean 'load'" in ctl("set", "lod", 1, status=2)
    assert "a value must follow" in ctl("set", "load", status=2)
    assert "token" in ctl("--url", url[:-5], "get", "soc", status=2)
    assert "not a rig's URL" in ctl("--url", "ftp://127.0.0.1/", "get", "soc", status=2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert "no rig answers" in ctl("--url", f"http://127.0.0.1:{deaf.getsockname()[1]}/x/", "boards", status=2)


def test_with_several_rigs_it_lists_the_choices(start, ctl, monkeypatch):
    (first, first_url), (second, second_url) = start("one"), start("left", "right")
    choices = ctl("set", "load", 1, status=2)
    assert f"one  {first_url}" in choices
    assert f"left, right  {second_url}" in choices
    ctl("--rig", "one", "set", "load", 1)
    ctl("set", "*.load", 2, "--url", second_url)
    monkeypatch.setenv("VBMS_CONTROL", second_url)
    ctl("set", "left.load", 3)
    assert [board.get("load") for board in (first["one"], second["left"], second["right"])] == [1, 3, 2]
    assert "name one" in ctl("state", status=2)


def test_the_list_of_rigs_is_private(start, ctl, tmp_path):
    start("pack")
    [entry] = (tmp_path / "vbms").iterdir()
    assert [stat.S_IMODE(path.stat().st_mode) for path in (entry.parent, entry)] == [0o700, 0o600]
    for number, rubbish in enumerate(("", "{", "[1]", '{"format": 1}')):
        (entry.parent / f"{number}.json").write_text(rubbish)
    assert ctl("get", "soc") == "80"

    entry.parent.chmod(0o755)
    assert "not a private folder" in ctl("get", "soc", status=2)
    _, url = start("another")
    assert "not a private folder" in ctl("--url", url, "events")
    assert not any("another" in path.read_text() for path in entry.parent.iterdir())


def test_it_finds_a_run_with_no_home_and_a_proxy_set_and_forgets_a_killed_one(tmp_path, monkeypatch):
    for name in ("XDG_RUNTIME_DIR", "HOME", "USER", "LOGNAME", "no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    (tmp_path / "fleet.yaml").write_text("boards: {spare: {model: daly-r10k, count: 2, soc: 30}}")
    with running(tmp_path / "fleet.yaml", "--expose", "*=none") as (process, _), socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        proxy = {"http_proxy": f"http://127.0.0.1:{deaf.getsockname()[1]}"}
        assert vbms("ctl", "get", "spare.soc", env=proxy).stdout == "{spare-1: 30, spare-2: 30}\n"
        process.kill()
        process.wait()
    done = subprocess.run([*VBMS, "ctl", "get", "soc"], capture_output=True, text=True, timeout=60)
    assert (done.returncode, "no rig is running" in done.stderr) == (2, True)
    assert list((tmp_path / f"vbms-{os.geteuid()}").iterdir()) == []
