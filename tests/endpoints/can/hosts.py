"""What the CAN tests do as a host."""

import json
import time

import can

PATIENCE = 30
# Daly's request for the pack's totals, and its reply.
ASK_TOTALS, TOTALS = 0x18900140, 0x18904001
BEACON = 0x123

_BEACON_DBC = """\
VERSION ""
BO_ 291 Beacon: 2 Vector__XXX
 SG_ Soc : 0|16@1+ (1,0) [0|0] "%" Vector__XXX
"""


def beacon_protocol(folder, period="10 ms"):
    """A protocol of one frame, id 0x123 with the SOC in it, at 500 kbit/s."""
    (folder / "beacon.dbc").write_text(_BEACON_DBC)
    path = folder / "beacon.yaml"
    path.write_text(
        "engine: dbc\ntitle: Beacon\nbitrate: 500000\ndbc: beacon.dbc\n"
        f"messages: {{Beacon: {{period: {period}, signals: {{Soc: soc}}}}}}\n"
    )
    return path


def wait_for(bus, identifier, data=None):
    """The next message with this id, and with this data if given."""
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        message = bus.recv(0.1)
        if message and message.arbitration_id == identifier and data in (None, bytes(message.data)):
            return message
    raise AssertionError(f"no frame {identifier:X} came")


def heard_within(bus, seconds):
    deadline = time.monotonic() + seconds
    messages = []
    while (left := deadline - time.monotonic()) > 0:
        messages.append(bus.recv(left))
    return [message for message in messages if message]


def ask_soc(bus):
    """Asks a Daly board."""
    bus.send(can.Message(arbitration_id=ASK_TOTALS, data=bytes(8)), timeout=PATIENCE)
    return int.from_bytes(wait_for(bus, TOTALS).data[6:8], "big") / 10


def latest(bus, identifier):
    """The data of a frame that a virtual bus carries after this call."""
    while bus.recv(0):
        pass
    return bytes(wait_for(bus, identifier).data)


def hurried(folder, protocol, messages, changes=None):
    """A shipped protocol with its messages 20 ms apart, to spare a test the wait."""
    path = folder / f"hurried-{protocol}.yaml"
    entries = {name: {"period": "20 ms"} | (changes or {}).get(name, {}) for name in messages}
    path.write_text(json.dumps({"extends": protocol, "messages": entries}))
    return path


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
