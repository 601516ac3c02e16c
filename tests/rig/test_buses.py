import can
import pytest

import vbms
from tests.endpoints.serial_host import Host, a5, eventually, is_a5, rtu


def pair(rig, model, port, addresses, socs=(20, 90), **options):
    for name, address, soc in zip(("left", "right"), addresses, socs, strict=True):
        rig.add(model, name=name, address=address, soc=soc, **options)
    return rig.bus(f"left.{port}", f"right.{port}")


def soc_at(host, board):
    reply = host.ask(a5(0x90, board))
    assert is_a5(reply) and reply[1] == board
    return int.from_bytes(reply[10:12]) / 10


@pytest.mark.parametrize("kind", ["pty", "tcp"])
def test_each_board_answers_its_own_address(rig, kind):
    with Host(pair(rig, "daly-r10k", "rs485", (1, 2)).expose(kind).address) as host:
        assert [soc_at(host, board) for board in (1, 2, 1, 2)] == [20, 90, 20, 90]
        assert host.ignored(a5(0x90, 3))


@pytest.mark.parametrize("timing", ["instant", "realistic"])
@pytest.mark.parametrize("socs", [(20, 90), (50, 50)])
def test_two_boards_with_one_address_collide(rig, socs, timing):
    with Host(pair(rig, "yde-s03", "uart", (1, 1), socs, timing=timing).expose().address) as host:
        for _ in range(2):
            heard = host.ask(rtu("01 04 0000 0001"), 7)
            assert heard != rtu(heard[:-2].hex())
        assert host.rest() == b""


def test_replies_that_do_not_overlap_both_arrive(rig):
    with Host(pair(rig, "yde-s03", "uart", (1, 1)).expose().address) as host:
        rig["left"].set("port.uart.fault.delay", "30 ms")
        assert host.ask(rtu("01 04 0000 0001"), 14) == rtu("01 04 02 2328") + rtu("01 04 02 07d0")


def test_a_collision_comes_and_goes_with_the_address(rig):
    with Host(pair(rig, "daly-r10k", "rs485", (1, 2)).expose().address) as host:
        assert soc_at(host, 1) == 20
        rig["right"].set("param.address", 1)
        assert not is_a5(host.ask(a5(0x90)))
        rig["left"].set("param.address", 2)
        assert [soc_at(host, 1), soc_at(host, 2)] == [90, 20]


def test_an_unplugged_board_leaves_the_bus_working(rig):
    with Host(pair(rig, "daly-r10k", "rs485", (1, 1)).expose().address) as host:
        rig["left"].set("port.rs485.fault.unplugged", True)
        assert soc_at(host, 1) == 90
        rig["left"].set("port.rs485.fault.unplugged", False)
        assert not is_a5(host.ask(a5(0x90)))


def test_a_fault_hits_one_board_and_an_echo_comes_once(rig):
    with Host(pair(rig, "daly-r10k", "rs485", (1, 2)).expose().address) as host:
        rig["left"].set("port.rs485.fault.corrupt", True)
        assert not is_a5(host.ask(a5(0x90, 1)))
        assert soc_at(host, 2) == 90
        for name in ("left", "right"):
            rig[name].set("port.rs485.fault.echo", True)
        heard = host.ask(a5(0x90, 2), 26)
        assert heard[:13] == a5(0x90, 2) and heard[13:15] == b"\xa5\x02"


def test_a_broadcast_reaches_every_board(rig):
    with Host(pair(rig, "yde-s03", "uart", (1, 2)).expose().address) as host:
        assert host.ignored(rtu("00 06 0064 0005"))
        eventually(lambda: [rig[name].get("param.address") for name in ("left", "right")] == [5, 5])


def test_a_request_in_pieces_finds_its_board(rig):
    with Host(pair(rig, "daly-r10k", "rs485", (1, 2)).expose("tcp").address) as host:
        request = a5(0x90, 2)
        assert host.ask(a5(0x90, 1) + request[:5], 13)[1] == 1
        assert host.ask(request[5:] + request)[1] == 2


@pytest.mark.parametrize(("addresses", "socs"), [((1, 2), [200]), ((1, 1), [200, 900])])
def test_can_nodes_with_one_address_both_answer_under_one_identifier(rig, addresses, socs):
    with can.Bus(**pair(rig, "daly-r10k", "can", addresses).expose("virtual").bus_args) as bus:
        bus.send(can.Message(arbitration_id=0x18900140, data=bytes(8)))
        replies = [bus.recv(20) for _ in socs]
        assert bus.recv(0.1) is None
    assert {reply.arbitration_id for reply in replies} == {0x18904001}
    assert [int.from_bytes(reply.data[6:]) for reply in replies] == socs


@pytest.mark.parametrize(
    ("ports", "message"),
    [
        (("left.rs485", "right.can"), "serial ports, or CAN ports"),
        (("left.ble", "right.ble"), "serial ports, or CAN ports"),
        (("left.rs485", "left.rs485"), "each named once"),
        (("left.uart", "right.rs485"), "left.uart is already on the bus"),
        (("left.uart2", "right.uart2"), "left.uart2 is already exposed"),
    ],
)
def test_a_bad_bus_is_refused(rig, ports, message):
    pair(rig, "daly-r10k", "uart", (1, 2))
    rig["left"].expose("uart2", "tcp")
    with pytest.raises(vbms.Error, match=message):
        rig.bus(*ports)
