import random
import re
import socket

import can
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.endpoints.can.hosts import BEACON, PATIENCE, ask_soc, beacon_protocol, wait_for
from vbms.endpoints.can.socketcand import parse_send


@pytest.fixture
def endpoint(vbms_rig):
    return vbms_rig.add("daly-r10k", soc=80).expose("can", "socketcand")


@pytest.fixture
def client(endpoint):
    host, port = endpoint.address.split(":")
    assert host == "127.0.0.1"
    with socket.create_connection((host, int(port)), PATIENCE) as connection:
        assert read(connection) == b"< hi >"
        yield connection


def read(client):
    text = b""
    while not text.endswith(b">"):
        byte = client.recv(1)
        assert byte
        text += byte
    return text


def test_the_dialogue(client):
    for command, answer in [
        (b"< rawmode >", rb"< error .* >"),
        (b"< open vcan3 >", rb"< ok >"),
        (b"< subscribe 0 0 123 >", rb"< error unknown command >"),
        (b"< rawmode >", rb"< ok >"),
        (b"< echo >", rb"< echo >"),
        (b"< send 18900140 8 0 0 0 0 0 0 0 0 >", rb"< frame 18904001 \d+\.\d{6} [0-9A-F]{12}0320 >"),
    ]:
        client.sendall(command)
        assert re.fullmatch(answer, read(client))


def test_rubbish_leaves_it_answering_everyone(endpoint, client):
    client.sendall(b"< open can0 >< rawmode >" + random.Random(1).randbytes(20_000) + b"<" + b"x" * 300_000)
    client.sendall(b"< send >< send zz 1 1 >< send 123 9 1 >< send 123 2 1 >< >< send 18900140 8 0 0 0 0 0 0 0 0 >")
    while not read(client).startswith(b"< frame 18904001 "):
        pass
    with can.Bus(**endpoint.bus_args) as bus:
        assert ask_soc(bus) == 80


def test_hosts_get_through_the_handshake_on_a_busy_bus(vbms_rig, tmp_path):
    endpoint = vbms_rig.add("daly-r10k", protocols={"can": beacon_protocol(tmp_path, "1 ms")}).expose(
        "can", "socketcand"
    )
    for _ in range(10):
        with can.Bus(**endpoint.bus_args) as bus:
            bus.send(can.Message(arbitration_id=1))
            assert wait_for(bus, BEACON).dlc == 2


@given(st.lists(st.binary(max_size=3) | st.from_regex(rb"[0-9a-f]{1,9}", fullmatch=True), max_size=12))
def test_any_send_is_refused_or_a_classic_frame(words):
    frame = parse_send(words)
    assert frame is None or (len(frame.data) <= 8 and frame.id < (1 << 29 if frame.extended else 1 << 11))
