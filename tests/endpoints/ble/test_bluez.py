"""The private bus, and the parts of BlueZ that bleak's usual path leaves out."""

import asyncio
import contextlib
import os
import socket
import subprocess
import sys
import threading
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from jeepney import DBusAddress, HeaderFields, MessageType, new_method_call
from jeepney.io.blocking import open_dbus_connection

import vbms
from tests.endpoints.ble.hosts import (
    DALY_REPLIES,
    DEADLINE,
    READ_SOC,
    ask,
    asynchronous,
    bleak,
    daly_soc,
    on_air,
    scan,
    soc_of,
    subscribed,
    until,
)

ADAPTER = DBusAddress("/org/bluez/hci0", "org.bluez", "org.bluez.Adapter1")
PROPERTIES = ADAPTER.with_interface("org.freedesktop.DBus.Properties")
BUS = DBusAddress("/org/freedesktop/DBus", "org.freedesktop.DBus", "org.freedesktop.DBus")
POWERED = new_method_call(PROPERTIES, "Get", "ss", (ADAPTER.interface, "Powered"))


@pytest.fixture(scope="module")
def bus_address():
    with vbms.Rig() as rig:
        rig.add("daly-r10k").expose("ble")
        yield rig.env["DBUS_SYSTEM_BUS_ADDRESS"]


@pytest.fixture
def bus(bus_address):
    with open_dbus_connection(bus_address, auth_timeout=DEADLINE) as connection:
        yield connection


def call(bus, message):
    """The reply's body, or the last word of the error's name."""
    reply = bus.send_and_get_reply(message, timeout=DEADLINE)
    error = reply.header.fields.get(HeaderFields.error_name)
    return error.rpartition(".")[2] if error else reply.body


@pytest.mark.parametrize(
    ("message", "error"),
    [
        ((ADAPTER, "Explode"), "UnknownMethod"),
        ((ADAPTER, "StartDiscovery", "s", ("now",)), "InvalidArgs"),
        ((ADAPTER, "StopDiscovery"), "Failed"),
        ((ADAPTER, "SetDiscoveryFilter", "a{sv}", ({"RSSI": ("s", "loud")},)), "InvalidArguments"),
        ((ADAPTER, "RemoveDevice", "o", ("/nothing",)), "DoesNotExist"),
        ((DBusAddress("/org/bluez/hci7", "org.bluez", ADAPTER.interface), "StartDiscovery"), "UnknownObject"),
        ((DBusAddress("/", "org.example.Other", "org.example.Other"), "Go"), "ServiceUnknown"),
        ((PROPERTIES, "Get", "ss", (ADAPTER.interface, "Colour")), "InvalidArgs"),
        ((PROPERTIES, "Set", "ssv", (ADAPTER.interface, "Address", ("s", "x"))), "PropertyReadOnly"),
        ((PROPERTIES, "Set", "ssv", (ADAPTER.interface, "Alias", ("u", 1))), "InvalidSignature"),
        ((BUS, "AddMatch", "s", ("type='fish'",)), "MatchRuleInvalid"),
        ((BUS, "GetNameOwner", "s", ("org.example.Other",)), "NameHasNoOwner"),
    ],
)
def test_a_wrong_call_gets_an_error(bus, message, error):
    assert call(bus, new_method_call(*message)) == error
    assert call(bus, POWERED) == (("b", True),)


def test_an_array_of_nothing_is_refused_but_the_same_bytes_as_text_are_not(bus):
    sound = new_method_call(BUS, "AddMatch", "ayy", (bytes(8), 1)).serialise(serial=77)
    bus.sock.sendall(sound.replace(b"ayy", b"a()"))
    assert bus.receive(timeout=DEADLINE).body == ("Malformed message",)
    assert call(bus, new_method_call(BUS, "NameHasOwner", "s", ("a()",))) == (False,)


@given(st.lists(st.tuples(st.integers(16, 400), st.integers(0, 255)), min_size=1, max_size=4))
def test_a_damaged_call_is_answered_and_the_connection_lives_on(bus_address, damage):
    wanted = {"UUIDs": ("as", ["fff0"]), "RSSI": ("n", -70)}
    message = bytearray(new_method_call(ADAPTER, "SetDiscoveryFilter", "a{sv}", (wanted,)).serialise(serial=77))
    for place, value in damage:
        message[16 + place % (len(message) - 16)] = value
    with open_dbus_connection(bus_address, auth_timeout=DEADLINE) as bus:
        bus.sock.sendall(message)
        reply = bus.receive(timeout=DEADLINE)
        assert reply.header.fields[HeaderFields.reply_serial] == 77
        assert reply.header.fields.get(HeaderFields.error_name) != "org.freedesktop.DBus.Error.Failed"
        assert call(bus, POWERED) == (("b", True),)


@pytest.mark.parametrize("noise", [b"not a message at all", b"l\1\0\1" + b"\xff" * 12])
def test_a_stream_that_is_not_dbus_gets_an_error_and_is_closed(bus, bus_address, noise):
    with open_dbus_connection(bus_address, auth_timeout=DEADLINE) as other:
        other.sock.sendall(noise)
        assert other.receive(timeout=DEADLINE).header.message_type == MessageType.error
        with pytest.raises(ConnectionResetError):
            other.receive(timeout=DEADLINE)
    assert call(bus, POWERED) == (("b", True),)


def test_an_endless_greeting_is_cut_off(bus, bus_address):
    with socket.socket(socket.AF_UNIX) as other:
        other.settimeout(DEADLINE)
        other.connect(bus_address.removeprefix("unix:path="))
        with pytest.raises(ConnectionError):
            other.sendall(b"A" * (1 << 22))
    assert call(bus, POWERED) == (("b", True),)


def test_a_client_that_reads_late_loses_no_reply(bus):
    bus.sock.sendall(b"".join(POWERED.serialise(serial=serial) for serial in range(10, 1010)))
    serials = [bus.receive(timeout=DEADLINE).header.fields[HeaderFields.reply_serial] for _ in range(1000)]
    assert serials == list(range(10, 1010))


def test_introspection_leads_to_the_adapter(bus):
    def introspect(path):
        target = DBusAddress(path, "org.bluez", "org.freedesktop.DBus.Introspectable")
        return ElementTree.fromstring(*call(bus, new_method_call(target, "Introspect")))

    assert [node.get("name") for node in introspect("/org/bluez").iter("node")] == [None, "hci0"]
    argument = introspect(ADAPTER.object_path).find("interface/method[@name='SetDiscoveryFilter']/arg")
    assert argument.attrib == {"type": "a{sv}", "direction": "in"}


@asynchronous
async def test_the_discovery_filter_is_applied(rig):
    on_air(rig, "daly-r10k")
    _, enjie = on_air(rig, "enjie-1225")
    assert set(await scan(enjie, bluez={"filters": {"Pattern": "BP"}})) == {enjie}


@asynchronous
async def test_notifications_and_writes_pass_through_acquired_sockets(rig):
    _, address = on_air(rig, "daly-r10k", soc=55)
    frames = []
    async with bleak.BleakClient(address, timeout=DEADLINE) as client:
        await client._backend._acquire_mtu()  # bleak's documented way to learn the MTU from BlueZ
        assert client.mtu_size == 512
        await client.start_notify(DALY_REPLIES, lambda _, data: frames.append(data), bluez={"use_start_notify": False})
        assert soc_of(*await ask(client, frames, READ_SOC, 13)) == 55
        await client.stop_notify(DALY_REPLIES)

        path = client.services.get_characteristic("fff2").obj[0]
        await client.start_notify(DALY_REPLIES, lambda _, data: frames.append(data))
        with open_dbus_connection(rig.env["DBUS_SYSTEM_BUS_ADDRESS"], enable_fds=True, auth_timeout=DEADLINE) as bus:
            target = DBusAddress(path, "org.bluez", "org.bluez.GattCharacteristic1")
            descriptor, _ = call(bus, new_method_call(target, "AcquireWrite", "a{sv}", ({},)))
            with descriptor.to_socket() as acquired:
                acquired.send(READ_SOC)
                await until(lambda: len(frames) == 2)
    assert soc_of(frames[1]) == 55


@asynchronous
async def test_subscribing_again_does_not_double_the_notifications(rig):
    _, address = on_air(rig, "daly-r10k")
    async with subscribed(address) as (client, notifications):
        await client.stop_notify(DALY_REPLIES)
        assert await client.read_gatt_descriptor(17) == bytes(2)
        await client.start_notify(DALY_REPLIES, lambda _, data: notifications.append(data))
        await ask(client, notifications, READ_SOC, 13)
        await client.read_gatt_char(DALY_REPLIES)  # BlueZ shows a read as a notification too
        await until(lambda: b"" in notifications)
        assert [len(data) for data in notifications] == [13, 0]


@asynchronous
async def test_a_board_that_is_off_fails_to_connect_and_holds_up_no_other(rig, monkeypatch):
    off, absent = on_air(rig, "daly-r10k", name="off")
    _, present = on_air(rig, "daly-r10k", name="on", soc=55)
    found = await scan(absent, present)
    monkeypatch.setattr("vbms.endpoints.ble.bluez.central._PATIENCE", 0.5)
    off.set("port.ble.fault.unplugged", True)
    failing = asyncio.create_task(bleak.BleakClient(found[absent][0], timeout=DEADLINE).connect())
    assert await daly_soc(found[present][0]) == 55
    with pytest.raises(bleak.exc.BleakError, match="le-connection-timeout"):
        await failing


@asynchronous
async def test_a_client_whose_link_was_lost_has_no_hold_on_the_next(rig):
    bms, address = on_air(rig, "enjie-1225")
    path = (await scan(address))[address][0].details["path"]
    device = DBusAddress(path, "org.bluez", "org.bluez.Device1")
    connected = new_method_call(
        device.with_interface(PROPERTIES.interface), "Get", "ss", (device.interface, "Connected")
    )
    with open_dbus_connection(rig.env["DBUS_SYSTEM_BUS_ADDRESS"], auth_timeout=DEADLINE) as first:
        assert call(first, new_method_call(device, "Connect")) == ()
        bms.set("port.ble.fault.unplugged", True)
        await until(lambda: call(first, connected) == (("b", False),))
        bms.set("port.ble.fault.unplugged", False)
        with open_dbus_connection(rig.env["DBUS_SYSTEM_BUS_ADDRESS"], auth_timeout=DEADLINE) as second:
            assert call(second, new_method_call(device, "Connect")) == ()
            assert call(first, connected) == (("b", True),)
        await until(lambda: call(first, connected) == (("b", False),))


@asynchronous
async def test_a_rig_closed_in_mid_connection_leaves_nothing_behind():
    async def use():
        with vbms.Rig() as rig:
            _, address = on_air(rig, "daly-r10k")
            client = bleak.BleakClient(address, timeout=DEADLINE)
            await client.connect()
            await client.start_notify(DALY_REPLIES, print, bluez={"use_start_notify": False})
            path = Path(rig.env["DBUS_SYSTEM_BUS_ADDRESS"].removeprefix("unix:path="))
            assert path.parent.stat().st_mode & 0o077 == 0
        await until(lambda: not client.is_connected)
        with contextlib.suppress(Exception):
            await client.disconnect()
        assert not path.parent.exists()
        return len(os.listdir("/proc/self/fd")), threading.active_count()

    first = await use()
    assert all(after <= before for after, before in zip(await use(), first, strict=True))


def test_an_open_endpoint_does_not_import_bumble_until_a_host_comes():
    script = "import sys, vbms\nwith vbms.Rig() as rig:\n"
    script += " rig.add('daly-r10k').expose('ble'); rig.add('yde-s03').expose('ble', 'hci'); rig.run(1)\n"
    script += " print(sorted(rig.env), 'bumble' in sys.modules)"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=90, check=True)
    assert result.stdout.strip() == "['DBUS_SYSTEM_BUS_ADDRESS', 'VBMS_HCI'] False"
