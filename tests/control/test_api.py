import json
import socket
import subprocess
import sys

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.cli.shell import eventually
from tests.control.web import Api
from vbms.control import serve


def test_a_trip_from_cause_to_release(rig, api):
    rig.add("daly-r10k", cells=8)
    api("PUT", "api/signals/cell.3.voltage", {"value": "3780 mV"})
    assert api("POST", "api/run", {"duration": "2 s"})["time"] == 2
    assert api("GET", "api/signals/fet.charge")["value"] is False
    assert api("GET", "api/boards/daly-r10k/state")["cell.3.voltage"] == 3.78
    assert api("GET", "api/boards")[0]["protections"] == ["cell_overvoltage"]
    trip = next(event for event in api("GET", "api/events") if event["kind"] == "trip")
    assert (trip["time"], trip["limit"]) == (1, 3.75)

    api("PUT", "api/signals/cell.3.voltage", {"value": None})
    api("POST", "api/run", {"duration": 2})
    assert rig["daly-r10k"].get("protections") == []


def test_several_boards_are_named_as_in_scenarios(rig, api):
    rig.add("daly-r10k", "left")
    rig.add("yde-s03", "right")
    api("PUT", "api/signals/*.load", {"value": 5})
    api("PUT", "api/signals/left.load", {"value": "20 A"})
    assert api("GET", "api/signals/*.current")["value"] == {"left": -20, "right": -5}
    status, error = api.refused("PUT", "api/signals/load", {"value": 1})
    assert status == 400
    assert "left.load" in error


def test_press_reboot_and_speed(rig, api):
    bms = rig.add("ayaa-ef002")
    api("POST", "api/press")
    api("POST", "api/run", {"duration": 0.5})
    assert api("POST", "api/press", {"button": "power", "duration": "2.5 s"})["time"] == 3.3
    assert bms.get("mode") == "idle"
    api("POST", "api/boards/ayaa-ef002/reboot")
    assert bms.get("boots") == 1
    api("PUT", "api/speed", {"speed": 60})
    assert rig.speed == 60
    eventually(lambda: api("GET", "api/speed")["time"] > 5)


def test_restore_goes_back_to_a_snapshot(rig, api):
    bms = rig.add("enjie-1225", soc=80)
    saved = api("GET", "api/snapshot")
    bms.set("load", 20)
    rig.run("1 h")
    assert api("POST", "api/restore", saved)["time"] == 0
    assert (bms.get("soc"), bms.get("load")) == (80, None)


def test_a_snapshot_cannot_make_the_rig_read_a_file(rig, api, tmp_path):
    rig.add("daly-r10k")
    (tmp_path / "mine.yaml").write_text("extends: daly-r10k")
    with type(rig)() as other:
        other.add("daly-r10k")
        other.add(tmp_path / "mine.yaml")
        status, error = api.refused("POST", "api/restore", other.snapshot())
    assert status == 400
    assert "has no board 'mine'" in error


def test_hanging_up_stops_a_long_run(rig, api):
    rig.add("daly-r10k", spread=5).set("charger", {"voltage": 29.2, "current": 20})
    for number in range(20):
        rig.add("ayaa-ef002", f"busy{number}", spread=5).set("charger", {"voltage": 125, "current": 20})
    body = '{"duration": "36500 d"}'
    with socket.create_connection(("127.0.0.1", api.port)) as client:
        head = f"POST {api.root}api/run HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n\r\n"
        client.sendall((head + body).encode())
        eventually(lambda: api("GET", "api/speed")["time"] > 0)
    assert api("POST", "api/run", {"duration": 1})["time"] < 36500 * 86400


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "cause"),
    [
        ("GET", "api/boards/daly/state", None, 404, "did you mean 'daly-r10k'"),
        ("GET", "api/signals/voltag", None, 404, "did you mean 'voltage'"),
        ("GET", "api/signals/%ff%7B", None, 404, "unknown signal"),
        ("PUT", "api/signals/voltage", {"value": 3}, 400, "is a reading"),
        ("PUT", "api/signals/load", {"value": "3 V"}, 400, "is no load"),
        ("PUT", "api/signals/load", {}, 400, "value"),
        ("PUT", "api/signals/load", "{", 400, "JSON"),
        ("PUT", "api/signals/load", b'{"value": "\xff"}', 400, "JSON"),
        pytest.param("PUT", "api/signals/load", '{"value":' + "[" * 50_000, 400, "JSON", id="deep"),
        pytest.param("PUT", "api/signals/load", " " * 70_000, 413, "64 KiB", id="large"),
        pytest.param("PUT", "api/signals/load", [b" " * 40_000] * 2, 413, "64 KiB", id="large in chunks"),
        ("POST", "api/run", {"duration": -1}, 400, "duration"),
        ("POST", "api/run", {"time": 1}, 400, "unknown field `time`"),
        ("PUT", "api/speed", {"speed": -1}, 400, "speed"),
        ("POST", "api/press", {"button": "reset"}, 400, "power"),
        ("POST", "api/restore", {"kind": "cake"}, 400, "not a vbms snapshot"),
        ("GET", "api/run", None, 405, "POST"),
        ("GET", "api/stream", None, 400, "WebSocket"),
        ("GET", "api/nothing", None, 404, "openapi.json"),
        ("GET", "static/..%2Fapp.py", None, 404, "nothing"),
        ("POST", "panel/lessons/..%2F..%2Fboards%2Fyde-s03.yaml", None, 404, "unknown lesson"),
        ("GET", "lesson/api/boards", None, 404, "no lesson"),
    ],
)
def test_a_bad_request_gets_its_cause_and_changes_nothing(rig, api, method, path, body, status, cause):
    rig.add("daly-r10k")
    before = rig.snapshot()
    found, error = api.refused(method, path, body)
    assert found == status
    assert cause in error
    assert rig.snapshot() == before


def test_no_value_makes_the_server_fail(rig, api):
    rig.add("ayaa-es001")
    names = ["load", "charger", "soc", "cell.*.voltage", "ntc.mos", "clock", "command", "fault.cell_leak"]
    names += ["fault.open_wire", "param.address", "param.software_version", "port.uart.fault.drop", "switch.power"]
    leaves = st.none() | st.booleans() | st.integers() | st.floats() | st.text("1.-e A%\0é\ud800", max_size=6)
    keys = st.sampled_from(["voltage", "current", "share", "1"])
    values = st.recursive(
        leaves, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner), max_leaves=4
    )

    @given(st.sampled_from(names), values)
    def check(name, value):
        assert api.raw("PUT", f"api/signals/{name}", {"value": value})[0] in (200, 400, 404)

    check()


@pytest.mark.parametrize(
    ("path", "headers", "cause"),
    [
        ("/api/signals/load", {}, "token"),
        (f"/{'0' * 32}/api/signals/load", {}, "token"),
        ("api/signals/load", {"Host": "rebound.example"}, "Host"),
        ("api/signals/load", {"Host": "localhost.example"}, "Host"),
        ("api/signals/load", {"Origin": "http://page.example"}, "may not"),
        ("api/signals/load", {"Origin": "http://127.0.0.1:1"}, "may not"),
        ("api/signals/load", {"Origin": "null"}, "may not"),
    ],
)
def test_a_stranger_cannot_steer(rig, api, path, headers, cause):
    bms = rig.add("daly-r10k")
    status, error = api.refused("PUT", path, {"value": 5}, headers)
    assert status == 403
    assert cause in error
    assert api.root.strip("/") not in error
    assert bms.get("load") is None


def test_a_tunnel_may_change_the_port(api):
    assert api.raw("GET", "api/speed", headers={"Host": "localhost:8080", "Origin": "http://localhost:8080"})[0] == 200


def test_the_page_may_load_nothing_from_elsewhere(api):
    status, _, headers = api.raw("GET", "")
    assert status == 200
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    assert "unsafe" not in headers["Content-Security-Policy"]
    assert api.raw("GET", api.root.rstrip("/"))[2]["Location"] == api.root


def test_the_answers_match_the_openapi_description(rig, api):
    rig.add("yde-s03", "pack").set("short", True)
    described = api("GET", "api/openapi.json")
    assert described["servers"][0]["url"] + "/" == api.url
    bodies = {"set_signal": {"value": 1}, "press": {}, "run": {"duration": 1}, "set_speed": {"speed": 0}}
    bodies["restore"] = rig.snapshot()

    def check(data, part):
        schema = part["content"]["application/json"]["schema"]
        jsonschema.validate(data, schema | {"components": described["components"]})

    del described["paths"]["/api/stream"]
    operations = [(path, *each) for path, methods in described["paths"].items() for each in methods.items()]
    assert len(operations) == 13
    for path, method, operation in operations:
        body = bodies.get(operation["operationId"])
        if body is not None:
            check(body, operation["requestBody"])
        check(api(method.upper(), path.format(board="pack", name="load")[1:], body), operation["responses"]["200"])


def test_closing_frees_the_port_though_a_client_listens(rig):
    rig.add("daly-r10k")
    server = serve(rig)
    api = Api(server.url)
    with api.stream() as until:
        until(lambda message: message["type"] == "state")
        server.close()
    again = serve(rig, api.port)
    try:
        assert Api(again.url)("GET", "api/speed")["time"] == 0
        assert api.refused("GET", "api/speed")[0] == 403
    finally:
        again.close()


def test_the_web_server_is_not_loaded_until_a_client_comes():
    code = "import sys, vbms, vbms.control; s = vbms.control.serve(vbms.Rig()); print(list(sys.modules)); s.close()"
    modules = json.loads(subprocess.check_output([sys.executable, "-c", code], text=True).replace("'", '"'))
    assert "vbms.control.server" in modules
    assert "aiohttp" not in modules
