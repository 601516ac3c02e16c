import asyncio
import socket
from contextlib import suppress

import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st

import vbms
from tests.endpoints.serial_host import EXTREMES, SUMMARY, Host, is_a5
from vbms.endpoints.tcp_server import TcpClient, TcpServer

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:serial.rfc2217")


@pytest.fixture
def bms():
    with vbms.Rig() as rig:
        yield rig.add("daly-r10k", cells=8, soc=80)


@pytest.mark.parametrize(("kind", "scheme"), [("tcp", "socket"), ("rfc2217", "rfc2217")])
def test_pyserial_reads_the_board_by_url(bms, kind, scheme):
    address = bms.expose("uart", kind).address
    assert address.startswith(f"{scheme}://127.0.0.1:")
    bms.set("soc", 25.5)  # 0x00FF: Telnet's escape byte
    with serial.serial_for_url(address, 9600, parity="E", timeout=20) as host:
        host.write(bytes.fromhex("a5409008ff000000000000007c"))
        reply = host.read(13)
    assert is_a5(reply)
    assert reply[10:12] == b"\x00\xff"


def test_rfc2217_carries_the_rate_and_the_modem_lines(bms):
    bms.set("port.uart.fault.strict_baud", True)
    with serial.serial_for_url(bms.expose("uart", "rfc2217").address, 19200, timeout=20) as host:
        host.dtr = False
        assert host.cts
        host.write(SUMMARY)
        host.baudrate = 9600
        host.write(EXTREMES)
        assert host.read(13)[2] == 0x91


@pytest.mark.parametrize(
    "sent", [b"\xff\xf0", b"\xff\xfa\x2c\x01\xff\xf0", b"\xff\xfa\x2c\x03\x63\xff\xf0", b"\xff\xfa" + bytes(2000)]
)
def test_rfc2217_hangs_up_on_a_malformed_option(bms, sent, caplog):
    with Host(bms.expose("uart", "rfc2217").address) as host:
        host.write(sent)
        assert host.hung_up()
    assert not caplog.records


def test_no_stream_upsets_a_server(bms, caplog):
    addresses = [bms.expose("uart", kind).address for kind in ("tcp", "rfc2217", "modbus-tcp")]
    words = st.sampled_from([b"\xff\xfa\x2c", b"\xff\xf0", b"\xff\xfd", b"\0\1\0\0\0\6\xd2\3", b"\0\1\0\0\0\2"])

    @given(st.lists(words | st.binary(max_size=6), max_size=12))
    def send(pieces):
        for address in addresses:
            with Host(address) as host, socket.socket(fileno=socket.dup(host.fd)) as connection:
                host.write(b"".join(pieces))
                with suppress(OSError):  # the server may have hung up already
                    connection.shutdown(socket.SHUT_WR)
                assert host.hung_up()

    send()
    assert not caplog.records


def test_each_client_has_its_own_conversation(bms):
    address = bms.expose("uart", "tcp").address
    with Host(address) as first, Host(address) as second:
        first.write(SUMMARY[:5])
        assert second.ask(EXTREMES)[2] == 0x91
        assert first.rest() == b""


def test_a_client_that_never_reads_loses_whole_writes():
    class Talker(TcpClient):
        def joined(self):
            for _ in range(1000):
                self.write(bytes(65536))

    async def talk():
        server = await TcpServer.start(None, Talker)
        with Host(server.address) as deaf:
            while not server.clients:
                await asyncio.sleep(0.001)
            [client] = server.clients
            assert client.dropped > 800
            await asyncio.to_thread(deaf.read, (1000 - client.dropped) * 65536)
            client.write(b"next")
            assert await asyncio.to_thread(deaf.read, 4) == b"next"
        await server.close()

    asyncio.run(talk())


def test_a_chosen_port_is_used_and_freed():
    with socket.create_server(("127.0.0.1", 0)) as holder, vbms.Rig() as rig:
        port = holder.getsockname()[1]
        bms = rig.add("daly-r10k")
        with pytest.raises(vbms.Error, match=f"127.0.0.1:{port}: the port is in use"):
            bms.expose("uart", f"tcp:{port}")
        holder.close()
        assert bms.expose("uart", f"tcp:{port}").address == f"socket://127.0.0.1:{port}"
        host = Host(f"127.0.0.1:{port}")
        host.ask(SUMMARY)
    with host:
        assert host.hung_up()
    socket.create_server(("127.0.0.1", port)).close()


def test_an_address_can_be_named(bms):
    address = bms.expose("uart", "tcp:127.0.0.2:0").address
    assert address.startswith("socket://127.0.0.2:")
    with Host(address) as host:
        assert is_a5(host.ask(SUMMARY))


@pytest.mark.parametrize("argument", ["http", "65536", "-1", "localhost:", "5²"])
def test_a_bad_port_says_what_is_valid(bms, argument):
    with pytest.raises(vbms.Error, match="PORT or HOST:PORT, with a port from 0 to 65535"):
        bms.expose("uart", f"tcp:{argument}")


def test_unplugging_hangs_up_and_keeps_the_port(bms):
    address = bms.expose("uart", "tcp").address
    with Host(address) as host:
        host.ask(SUMMARY)
        bms.set("port.uart.fault.unplugged", True)
        assert host.hung_up()
    with Host(address) as host:
        assert host.hung_up()
    bms.set("port.uart.fault.unplugged", None)
    with Host(address) as host:
        assert is_a5(host.ask(SUMMARY))
