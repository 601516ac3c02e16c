"""AgentManager1: the clients that can be asked for a pairing code."""

import re
from typing import NamedTuple

from vbms.endpoints.ble.dbus.client import Client, DBusError
from vbms.endpoints.ble.dbus.objects import Interface, Method

_KEYBOARDS = ("", "KeyboardOnly", "KeyboardDisplay")
_CAPABILITIES = (*_KEYBOARDS, "DisplayOnly", "DisplayYesNo", "NoInputNoOutput")


class Agent(NamedTuple):
    client: Client
    path: str
    has_keyboard: bool

    async def passkey(self, device_path: str) -> int | None:
        try:
            answer = await self.client.call(self.path, "org.bluez.Agent1", "RequestPasskey", "o", device_path)
        except DBusError:
            return None
        return answer[0] if answer and isinstance(answer[0], int) and 0 <= answer[0] <= 999_999 else None


class Agents:
    def __init__(self) -> None:
        self._agents: dict[Client, Agent] = {}  # the first is the default
        methods = {
            "RegisterAgent": Method(self._register, "os"),
            "UnregisterAgent": Method(self._unregister, "o"),
            "RequestDefaultAgent": Method(self._make_default, "o"),
        }
        self.interface = Interface("org.bluez.AgentManager1", {}, methods)

    def of(self, client: Client) -> Agent | None:
        """The client's own agent, or else the default one."""
        return self._agents.get(client) or next(iter(self._agents.values()), None)

    def forget(self, client: Client) -> None:
        self._agents.pop(client, None)

    def _register(self, client: Client, path: str, capability: str) -> None:
        if client in self._agents:
            raise DBusError("org.bluez.Error.AlreadyExists", "Already Exists")
        if capability not in _CAPABILITIES or not re.fullmatch(r"/|(/\w+)+", path, re.ASCII):
            raise DBusError("org.bluez.Error.InvalidArguments", "Invalid arguments in method call")
        self._agents[client] = Agent(client, path, capability in _KEYBOARDS)

    def _unregister(self, client: Client, path: str) -> None:
        del self._agents[self._registered(client, path).client]

    def _make_default(self, client: Client, path: str) -> None:
        self._agents = {client: self._registered(client, path)} | self._agents

    def _registered(self, client: Client, path: str) -> Agent:
        agent = self._agents.get(client)
        if agent is None or agent.path != path:
            raise DBusError("org.bluez.Error.DoesNotExist", "Does Not Exist")
        return agent
