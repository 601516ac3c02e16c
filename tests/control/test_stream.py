import aiohttp
import pytest
import serial

import vbms
from tests.cli.shell import READ_TOTALS, eventually
from vbms.rig.rig import bench_of


def of_type(kind):
    return lambda message: message["type"] == kind


def test_it_carries_state_events_and_frames(rig, api):
    bms = rig.add("daly-r10k", soc=80)
    with api.stream() as until, serial.serial_for_url(bms.expose("uart", "tcp").address, timeout=30) as host:
        assert until(of_type("state"))[-1]["state"]["soc"] == 80
        host.write(READ_TOTALS)
        reply = host.read(13)
        frames = until(lambda message: message.get("from_board"))
        assert [bytes.fromhex(frame["data"]) for frame in frames if frame["type"] == "frame"] == [READ_TOTALS, reply]
        assert 80 in frames[-1]["fields"].values()
        bms.set("short", True)
        rig.run(1)
        assert until(lambda message: message.get("kind") == "trip")[-1]["name"] == "short_circuit"
        assert until(of_type("state"))[-1]["state"]["fet.discharge"] is False


def test_it_follows_one_board_or_sums_up_all(rig, api):
    left, right = rig.add("daly-r10k", "left"), rig.add("daly-r10k", "right", soc=20)
    with api.stream() as every, api.stream("api/stream?board=right") as one:
        assert [board["soc"] for board in every(of_type("boards"))[-1]["boards"]] == [50, 20]
        left.set("load", 10)
        right.set("load", 10)
        assert every(of_type("event"))[-1]["board"] == "left"
        assert one(of_type("event"))[-1]["board"] == "right"


@pytest.mark.parametrize(
    ("path", "options", "status"),
    [("api/stream", {"origin": "http://page.example"}, 403), ("api/stream?board=nobody", {}, 404)],
)
def test_a_bad_stream_is_refused(api, path, options, status):
    with pytest.raises(aiohttp.WSServerHandshakeError) as refusal, api.stream(path, **options):
        pass
    assert refusal.value.status == status


def test_a_client_that_does_not_read_holds_up_nothing_and_hears_what_it_missed(rig, api):
    bms = rig.add("daly-r10k")
    bench = bench_of(rig)
    with api.stream() as until, serial.serial_for_url(bms.expose("uart", "tcp").address, timeout=30) as host:
        # Far more than the sockets' buffers hold.
        for _ in range(3):
            bench.call(lambda: [bench.warn("x" * 10_000) for _ in range(1500)])
            host.write(READ_TOTALS)
            assert len(host.read(13)) == 13
            assert api("POST", "api/run", {"duration": 1})
        assert until(of_type("dropped"))[-1]["events"] >= 500


def test_nothing_listens_once_the_clients_have_gone(rig, api):
    rig.add("daly-r10k")
    bench = bench_of(rig)
    hooks = [bench.events.listeners, bench.traffic.listeners, bench.clock.observers, bench.restore_listeners]
    with api.stream("panel/feed") as until:
        until(lambda message: "state" in message)
        assert all(hooks)
    eventually(lambda: not any(hooks))


def test_watching_changes_no_run(rig, api):
    with vbms.Rig() as unwatched:
        for each in (rig, unwatched):
            each.add("daly-r10k", soc=90, spread=3).set("charger", {"voltage": 30, "current": 30})
        unwatched.run("1 h")
        with api.stream("panel/feed") as until:
            until(lambda message: "state" in message)
            api("POST", "api/run", {"duration": "1 h"})
            messages = until(lambda message: message.get("clock", {}).get("time") == 3600)
        assert rig.snapshot() == unwatched.snapshot()
    assert sum(len(message.get("samples", [])) for message in messages) > 150
