"""CAN transports."""

import sys

from vbms.endpoints.can.kernel import find_interface, has_can, set_up_commands

_USUAL = "vcan0"


def default_kind() -> tuple[str, str | None]:
    """The kind that `vbms run` uses unless told, and a hint for the user. Never a physical interface."""
    interface = find_interface(_USUAL)
    if interface and interface.virtual and interface.up:
        return f"socketcan:{_USUAL}", None
    if sys.platform == "win32":
        return "socketcand", None
    if (interface and not interface.virtual) or not has_can():
        return "slcan", None
    commands = set_up_commands(_USUAL, exists=interface is not None)
    return "slcan", f"CAN is on slcan. For SocketCAN, run this and start vbms again: {commands}"
