"""The peers of the Modbus rows. `python -m benchmarks.servers pymodbus|echo PORT` serves until it is killed."""

import asyncio
import sys


async def pymodbus(port: int) -> None:
    sys.modules["aiohttp"] = None  # pymodbus imports it if it can, and starts twice as slowly
    from pymodbus.server import ModbusTcpServer
    from pymodbus.simulator import DataType, SimData, SimDevice

    device = SimDevice(1, simdata=[SimData(0, values=list(range(100)), datatype=DataType.REGISTERS)])
    await ModbusTcpServer(device, address=("127.0.0.1", port)).serve_forever()


class _Echo(asyncio.Protocol):
    """Answers anything with as many bytes as 32 registers take."""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._transport = transport

    def data_received(self, data: bytes) -> None:
        self._transport.write(data[:4] + b"\x00\x43\x01\x03\x40" + bytes(64))


async def echo(port: int) -> None:
    server = await asyncio.get_running_loop().create_server(_Echo, "127.0.0.1", port)
    await server.serve_forever()


if __name__ == "__main__":
    asyncio.run({"pymodbus": pymodbus, "echo": echo}[sys.argv[1]](int(sys.argv[2])))
