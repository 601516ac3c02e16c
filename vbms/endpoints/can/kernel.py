"""What the running kernel offers for CAN."""

import socket
import struct
import sys
from typing import NamedTuple

_HEADER = struct.Struct("IHHII")  # nlmsghdr: length, type, flags, sequence, port
_LINK = struct.Struct("BHiII")  # ifinfomsg: family, hardware type, index, flags, change mask
_ATTRIBUTE = struct.Struct("HH")  # rtattr: length, type
_RTM_NEWLINK, _RTM_GETLINK, _NLM_F_REQUEST = 16, 18, 1
_IFLA_LINKINFO, _IFLA_INFO_KIND, _TYPE_MASK = 18, 1, 0x3FFF
_ARPHRD_CAN, _IFF_UP = 280, 1


class Interface(NamedTuple):
    can: bool
    virtual: bool
    up: bool


def has_can() -> bool:
    if sys.platform != "linux":
        return False
    try:
        socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW).close()
    except OSError:
        return False
    return True


def find_interface(name: str) -> Interface | None:
    """Asks netlink, because in /sys a real adapter behind slcand looks just like a vcan."""
    if sys.platform != "linux":
        return None
    try:
        link = _LINK.pack(0, 0, socket.if_nametoindex(name), 0, 0)
        with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE) as netlink:
            netlink.settimeout(2)
            netlink.send(_HEADER.pack(_HEADER.size + len(link), _RTM_GETLINK, _NLM_F_REQUEST, 0, 0) + link)
            reply = netlink.recv(1 << 16)
    except (OSError, ValueError):
        return None
    if _HEADER.unpack_from(reply)[1] != _RTM_NEWLINK:
        return None
    _, hardware, _, flags, _ = _LINK.unpack_from(reply, _HEADER.size)
    kind = _attribute(_attribute(reply[_HEADER.size + _LINK.size :], _IFLA_LINKINFO), _IFLA_INFO_KIND)
    return Interface(can=hardware == _ARPHRD_CAN, virtual=kind.rstrip(b"\0") == b"vcan", up=bool(flags & _IFF_UP))


def set_up_commands(name: str, exists: bool = False) -> str:
    create = "" if exists else f"sudo modprobe vcan && sudo ip link add {name} type vcan && "
    return f"{create}sudo ip link set {name} up"


def _attribute(data: bytes, wanted: int) -> bytes:
    while len(data) >= _ATTRIBUTE.size:
        length, kind = _ATTRIBUTE.unpack_from(data)
        if kind & _TYPE_MASK == wanted:
            return data[_ATTRIBUTE.size : length]
        data = data[max((length + 3) & ~3, _ATTRIBUTE.size) :]
    return b""
