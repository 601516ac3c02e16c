"""Device1: connecting to a board, and pairing with it."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, TypeVar

from bumble import att, core, gatt
from bumble.device import Connection

from vbms.endpoints.ble.bluez.agents import Agents
from vbms.endpoints.ble.bluez.central import Central, Sighting, full_uuid
from vbms.endpoints.ble.bluez.services import Services, att_refusal
from vbms.endpoints.ble.dbus.bus import Bus
from vbms.endpoints.ble.dbus.client import Client, DBusError
from vbms.endpoints.ble.dbus.objects import Interface, Method, Variant

T = TypeVar("T")
_MTU = 517  # what BlueZ asks for
_PAIRING_TIMEOUT = 30  # seconds, as in the Security Manager Protocol


class RemoteDevice:
    """Unlike BlueZ, it disconnects once every client that used the connection has left the bus."""

    def __init__(self, bus: Bus, central: Central, agents: Agents, path: str, seen: Sighting) -> None:
        self._bus = bus
        self._central = central
        self._agents = agents
        self._path = path
        self._peer = seen.peer
        self._seen = seen
        self._connection: Connection | None = None
        self._services: Services | None = None
        self._users: set[Client] = set()
        self._changing = asyncio.Lock()
        self._pairing = asyncio.Lock()
        self._properties: dict[str, Variant] = {
            "Address": ("s", seen.address),
            "AddressType": ("s", "public" if seen.peer.is_public else "random"),
            "Adapter": ("o", path.rpartition("/")[0]),
            "UUIDs": ("as", []),
        }
        for flag in ("Paired", "Bonded", "Trusted", "Blocked", "LegacyPairing", "Connected", "ServicesResolved"):
            self._properties[flag] = ("b", False)
        self._properties |= self._advertised(seen)
        methods = {
            "Connect": Method(self._connect),
            "Disconnect": Method(self._disconnect_after_reply),
            "Pair": Method(self._pair),
            "CancelPairing": Method(self._cancel_pairing),
        }
        bus.objects.add(path, Interface("org.bluez.Device1", self._properties, methods, ("Trusted", "Alias")))

    def update(self, seen: Sighting) -> None:
        """Signals every advertisement, or a second scan would miss the device."""
        changed = {name: value for name, value in self._advertised(seen).items() if value != self._properties.get(name)}
        if seen.name == self._seen.name:
            changed.pop("Alias", None)  # a client may have set its own
        self._seen = seen
        self._bus.objects.put(self._path, changed | {"RSSI": ("n", seen.rssi)})

    def release(self, client: Client) -> None:
        if self._users == {client}:
            self._disconnect_after_reply(client)
        self._users.discard(client)

    async def unpair(self) -> None:
        self._users.clear()
        await self._disconnect()
        self._central.unpair(self._peer)

    def _use(self, client: Client) -> None:
        if not client.closed:
            self._users.add(client)

    def _advertised(self, seen: Sighting) -> dict[str, Variant]:
        properties: dict[str, Variant] = {
            "Alias": ("s", seen.name or seen.address.replace(":", "-")),
            "RSSI": ("n", seen.rssi),
            "UUIDs": ("as", self._uuids_with(seen.uuids)),
        }
        if seen.name:
            properties["Name"] = ("s", seen.name)
        if seen.manufacturers:
            properties["ManufacturerData"] = ("a{qv}", {key: ("ay", data) for key, data in seen.manufacturers.items()})
        return properties

    def _uuids_with(self, more: list[str]) -> list[str]:
        return sorted({*self._properties["UUIDs"][1], *more})

    def _change(self, **values: Any) -> None:
        self._bus.objects.change(self._path, **values)

    async def _connect(self, client: Client) -> None:
        async with self._changing:
            self._use(client)
            if self._connection:
                return
            connection = await self._central.connect(self._peer, lambda: bool(self._users))
            if connection is None or connection.device.lookup_connection(connection.handle) is not connection:
                self._users.clear()
                raise DBusError("org.bluez.Error.Failed", "le-connection-timeout")
            self._connection = connection
            connection.on(connection.EVENT_DISCONNECTION, self._disconnected)
            self._change(Connected=True)
            await self._while_connected(partial(self._resolve, connection))

    async def _resolve(self, connection: Connection) -> None:
        if self._properties["Paired"][1]:
            with contextlib.suppress(core.BaseBumbleError):  # the board may have lost the keys
                await connection.encrypt()
        client = connection.gatt_client
        await client.request_mtu(_MTU)
        found = await client.discover_services()
        shown = [service for service in found if service.uuid != gatt.GATT_GENERIC_ACCESS_SERVICE]  # as in BlueZ
        for service in shown:
            for characteristic in await service.discover_characteristics():
                await characteristic.discover_descriptors()
        self._services = Services(self._bus, self._path, shown, self._request)
        self._change(UUIDs=self._uuids_with([full_uuid(service.uuid) for service in found]), ServicesResolved=True)

    def _disconnect_after_reply(self, _client: Client) -> None:
        # Some versions of bleak fail if the signal comes before the reply.
        self._users.clear()
        self._bus.spawn(self._disconnect())

    async def _disconnect(self) -> None:
        async with self._changing:
            if self._connection:
                with contextlib.suppress(core.BaseBumbleError):
                    await self._connection.disconnect()

    def _disconnected(self, _reason: int) -> None:
        services, self._services, self._connection = self._services, None, None
        self._users.clear()
        self._change(ServicesResolved=False, Connected=False)
        if services:
            services.remove()

    async def _while_connected(self, operation: Callable[[], Awaitable[T]]) -> T:
        if self._connection:
            try:
                return await self._connection.cancel_on_disconnection(operation())
            except asyncio.CancelledError:
                # bumble reports a lost connection by cancelling what waits on it.
                if (task := asyncio.current_task()) and task.cancelling():
                    raise
        raise DBusError("org.bluez.Error.Failed", "Not connected")

    async def _request(self, client: Client, operation: Callable[[], Awaitable[T]]) -> T:
        """A GATT operation. As in BlueZ, one that needs pairing starts it, if there is an agent to ask."""
        self._use(client)
        try:
            try:
                return await self._while_connected(operation)
            except att.ATT_Error as error:
                if error.error_code != att.ErrorCode.INSUFFICIENT_AUTHENTICATION or not self._agents.of(client):
                    raise
            await self._exchange_keys(client)
            return await self._while_connected(operation)
        except att.ATT_Error as error:
            raise att_refusal(error.error_code) from None

    async def _pair(self, client: Client) -> None:
        if self._properties["Paired"][1]:
            raise DBusError("org.bluez.Error.AlreadyExists", "Already Exists")
        was_connected = self._connection is not None
        await self._connect(client)
        try:
            await self._exchange_keys(client)
        except DBusError:
            if not was_connected:
                self._disconnect_after_reply(client)
            raise

    async def _exchange_keys(self, client: Client) -> None:
        agent = self._agents.of(client)
        ask = partial(agent.passkey, self._path) if agent and agent.has_keyboard else None
        async with self._pairing:
            connection = self._connection
            if connection is None:
                raise DBusError("org.bluez.Error.Failed", "Not connected")
            if connection.is_encrypted:
                return
            try:
                async with asyncio.timeout(_PAIRING_TIMEOUT):
                    await self._while_connected(partial(self._central.pair, connection, ask))
            except TimeoutError:
                self._disconnect_after_reply(client)
                raise DBusError("org.bluez.Error.AuthenticationTimeout", "Authentication Timeout") from None
            except core.ProtocolError:
                raise DBusError("org.bluez.Error.AuthenticationFailed", "Authentication Failed") from None
            self._change(Paired=True, Bonded=True)

    def _cancel_pairing(self, client: Client) -> None:
        if not self._pairing.locked():
            raise DBusError("org.bluez.Error.DoesNotExist", "Does Not Exist")
        self._disconnect_after_reply(client)
