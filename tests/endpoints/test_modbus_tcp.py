import struct

import pytest
from pymodbus.client import ModbusTcpClient

import vbms
from tests.endpoints.serial_host import Host, eventually

SOC, READ_SOC = "04 02 1f40", "04 0000 0001"  # YDE's register 0: 80.00 %


def adu(transaction, unit, pdu):
    body = bytes([unit]) + bytes.fromhex(pdu)
    return struct.pack(">HHH", transaction, 0, len(body)) + body


@pytest.fixture
def bms(rig):
    return rig.add("yde-s03", soc=80, address=7)


@pytest.fixture
def host(bms):
    with Host(bms.expose("uart", "modbus-tcp").address) as host:
        yield host


def test_pymodbus_reads_writes_and_is_refused(bms):
    name, port = bms.expose("uart", "modbus-tcp").address.split(":")
    assert name == "127.0.0.1"
    with ModbusTcpClient(name, port=int(port), timeout=20) as client:
        assert client.read_input_registers(0, count=1, device_id=7).registers == [8000]
        assert client.read_coils(0, count=1, device_id=7).exception_code == 1
        assert not client.write_register(0x64, 9, device_id=7).isError()
    assert bms.get("param.address") == 9


def test_unit_0_is_the_device_itself(host):
    assert host.ask(adu(1, 0, READ_SOC), 11) == adu(1, 0, SOC)


def test_unit_255_is_the_device_itself_except_in_discovery(host):
    assert host.ask(adu(1, 255, "04 0000 0002"), 13) == adu(1, 255, "04 04 1f40 0000")
    assert host.ask(adu(2, 255, READ_SOC), 11) == adu(2, 255, "04 02 0007")


def test_a_lost_discovery_reply_is_not_replaced_by_the_register(bms, host):
    bms.set("port.uart.fault.drop", 1)
    host.write(adu(1, 255, READ_SOC))
    assert host.ask(adu(2, 7, READ_SOC), 11) == adu(2, 7, SOC)


def test_another_unit_gets_silence_and_holds_nothing_up(host):
    assert host.ask(adu(1, 8, READ_SOC) + adu(2, 7, READ_SOC), 11) == adu(2, 7, SOC)


def test_a_request_may_come_in_pieces(host):
    request = adu(0xBEEF, 7, READ_SOC)
    assert host.ignored(request[:4]) and host.ignored(request[4:9])
    assert host.ask(request[9:], 11) == adu(0xBEEF, 7, SOC)


def test_an_unknown_function_is_refused(host):
    assert host.ask(adu(1, 7, "41 0102"), 9) == adu(1, 7, "c1 01")


@pytest.mark.parametrize(
    ("fault", "value"),
    [("delay", "20 ms"), ("split", 2), ("echo", True), ("noise_before", "07 04"), ("duplicate", True)],
)
def test_replies_keep_their_transactions_on_a_poor_line(bms, host, fault, value):
    bms.set(f"port.uart.fault.{fault}", value)
    host.write(adu(1, 7, READ_SOC) + adu(2, 7, "04 000a 0001") + adu(3, 7, READ_SOC))
    assert host.read(33) == adu(1, 7, SOC) + adu(2, 7, "04 02 0001") + adu(3, 7, SOC)


@pytest.mark.parametrize("fault", ["drop", "corrupt", "truncate"])
def test_a_damaged_reply_is_not_passed_on(bms, host, fault):
    bms.set(f"port.uart.fault.{fault}", 1)
    assert host.ask(adu(1, 7, READ_SOC) + adu(2, 7, READ_SOC), 11) == adu(2, 7, SOC)


@pytest.mark.parametrize("sent", ["0001 0001 0006", "0001 0000 0001", "0001 0000 00ff"])
def test_it_hangs_up_on_what_is_not_modbus_tcp(host, sent):
    host.write(bytes.fromhex(sent))
    assert host.hung_up()


def test_it_serves_a_bus_where_unit_0_is_a_broadcast(rig, bms):
    other = rig.add("yde-s03", name="other", soc=50, address=8)
    with Host(rig.bus("yde-s03.uart", "other.uart").expose("modbus-tcp").address) as host:
        assert host.ask(adu(1, 7, READ_SOC), 11) == adu(1, 7, SOC)
        assert host.ask(adu(2, 8, READ_SOC), 11) == adu(2, 8, "04 02 1388")
        assert host.ignored(adu(3, 0, "06 0064 0009"))
        eventually(lambda: [bms.get("param.address"), other.get("param.address")] == [9, 9])


@pytest.mark.parametrize("unit", [0xD2, 255])
def test_it_serves_dalys_d2(rig, unit):
    with Host(rig.add("daly-r10k", soc=80).expose("uart", "modbus-tcp").address) as host:
        assert host.ask(adu(1, unit, "03 002a 0001"), 11) == adu(1, unit, "03 02 0320")


def test_a_port_without_modbus_refuses_it(rig):
    with pytest.raises(vbms.Error, match="not Modbus"):
        rig.add("enjie-1225").expose("uart", "modbus-tcp")
