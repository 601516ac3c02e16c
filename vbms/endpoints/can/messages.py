"""Between our frames and python-can's messages."""

import can

from vbms.endpoints.can.base import fits
from vbms.protocols.base import CanFrame


def to_message(frame: CanFrame) -> can.Message:
    return can.Message(
        arbitration_id=frame.id, data=frame.data, is_extended_id=frame.extended, is_remote_frame=frame.remote
    )


def to_frame(message: can.Message) -> CanFrame | None:
    """None for what a classic CAN controller would not pass on."""
    if message.is_error_frame or message.is_fd or not isinstance(message.arbitration_id, int):
        return None
    data = b"" if message.is_remote_frame else bytes(message.data)
    frame = CanFrame(message.arbitration_id, data, bool(message.is_extended_id), bool(message.is_remote_frame))
    return frame if fits(frame) else None
