"""The bumble central behind the adapter."""

import asyncio
import uuid
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from bumble import core, hci
from bumble.device import Advertisement, Connection
from bumble.keys import MemoryKeyStore
from bumble.pairing import PairingConfig, PairingDelegate

from vbms.endpoints.ble.bumble_fixes import Link, Tap, bare_device, virtual_host

_PATIENCE = 3.0  # seconds that a board has to become connectable
_POLL = 0.02
_Data = core.AdvertisingData
_UUID_SIZES = {
    _Data.Type.INCOMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS: 2,
    _Data.Type.COMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS: 2,
    _Data.Type.INCOMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS: 16,
    _Data.Type.COMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS: 16,
}
AskPasskey = Callable[[], Awaitable[int | None]]


class Sighting(NamedTuple):
    """An advertisement with its scan response."""

    peer: hci.Address
    address: str
    name: str
    rssi: int
    uuids: list[str]
    manufacturers: dict[int, bytes]


def full_uuid(short: core.UUID) -> str:
    return str(uuid.UUID(bytes=short.to_bytes(force_128=True)[::-1]))


def _sighting(advertisement: Advertisement) -> Sighting:
    name, uuids, manufacturers = "", [], {}
    for kind, data in advertisement.data.ad_structures:
        if kind in (_Data.Type.COMPLETE_LOCAL_NAME, _Data.Type.SHORTENED_LOCAL_NAME):
            name = data.partition(b"\0")[0].decode(errors="replace")
        elif kind == _Data.Type.MANUFACTURER_SPECIFIC_DATA:
            manufacturers[int.from_bytes(data[:2], "little")] = bytes(data[2:])
        elif size := _UUID_SIZES.get(_Data.Type(kind)):
            starts = range(0, len(data) - size + 1, size)
            uuids += [full_uuid(core.UUID.from_bytes(data[start : start + size])) for start in starts]
    peer = advertisement.address
    return Sighting(peer, peer.to_string(False), name, advertisement.rssi, uuids, manufacturers)


class _Keyboard(PairingDelegate):
    def __init__(self, ask: AskPasskey) -> None:
        super().__init__(PairingDelegate.IoCapability.KEYBOARD_INPUT_ONLY)
        self._ask = ask

    async def get_number(self) -> int | None:
        return await self._ask()


class Central:
    def __init__(self, link: Link, address: str, tap: Tap, seen: Callable[[Sighting], None]) -> None:
        self._link = link
        host, self._controller = virtual_host(link, address, tap)
        self._device = bare_device("vbms", host)
        self._device.keystore = self._keys = MemoryKeyStore()
        self._device.on(self._device.EVENT_ADVERTISEMENT, lambda advertisement: seen(_sighting(advertisement)))
        self._connecting = asyncio.Lock()  # a controller makes one connection at a time

    async def start(self) -> None:
        await self._device.power_on()

    def close(self) -> None:
        self._controller.remove()
        self._device.on_flush()  # ends the connections on this side too

    @property
    def scanning(self) -> bool:
        return bool(self._device.scanning)

    async def scan(self, on: bool) -> None:
        await (self._device.start_scanning() if on else self._device.stop_scanning())

    async def connect(self, peer: hci.Address, wanted: Callable[[], bool]) -> Connection | None:
        """None if the board takes no connection, or once the connection is no longer wanted."""
        # Waiting outside the controller keeps a board that is off from holding up the others.
        for _ in range(round(_PATIENCE / _POLL)):
            async with self._connecting:
                if not wanted():
                    break
                if self._link.accepts(peer):
                    try:
                        return await self._device.connect(
                            peer, own_address_type=hci.OwnAddressType.PUBLIC, timeout=_PATIENCE
                        )
                    except core.TimeoutError:
                        break
            await asyncio.sleep(_POLL)
        return None

    async def pair(self, connection: Connection, ask: AskPasskey | None) -> None:
        config = PairingConfig(
            mitm=ask is not None,
            delegate=_Keyboard(ask) if ask else None,
            identity_address_type=PairingConfig.AddressType.PUBLIC,
        )
        self._device.pairing_config_factory = lambda _connection: config  # read before `pair` first waits
        await connection.pair()

    def unpair(self, peer: hci.Address) -> None:
        self._keys.all_keys.pop(str(peer), None)
