"""Clocks, processes and sockets for the benchmarks. Linux only, since they read /proc."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

READ_32 = bytes.fromhex("0001 0000 0006 01 03 0000 0020")
_REPLY_SIZE = 9 + 64
_PATIENCE = 30


class Row(NamedTuple):
    work: str
    vbms: str
    peer: str = ""
    target: str = ""
    met: bool | None = None


def cpu_seconds(work: Callable[[], object]) -> float:
    """Of all this process's threads."""
    start = time.process_time()
    work()
    return time.process_time() - start


def medians(rounds: int, *measures: Callable[[], float]) -> list[float]:
    """The measures take turns, so that a change in the machine's load meets them all. The first round is a warm-up."""
    results = [[measure() for measure in measures] for _ in range(rounds + 1)][1:]
    return [median(column) for column in zip(*results, strict=True)]


def resident_bytes(pid: int | str = "self") -> int:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def process_cpu_seconds(pid: int) -> float:
    return sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


def in_a_new_process(module: str, function: str, *arguments: object) -> Any:
    """So that memory that earlier work has freed does not hide what this work takes."""
    code = f"import json; from {module} import {function}; print(json.dumps({function}(*{arguments!r})))"
    return json.loads(subprocess.run([sys.executable, "-c", code], stdout=subprocess.PIPE, check=True).stdout)


@contextmanager
def _process(*arguments: str) -> Iterator[subprocess.Popen[bytes]]:
    quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-m", *arguments], **quiet) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def vbms_run(*arguments: str) -> Iterator[tuple[int, list[dict[str, str]]]]:
    """The process id, and each board's addresses."""
    with _process("vbms", "run", *arguments, "--json") as process:
        assert process.stdout
        boards = json.loads(process.stdout.readline())["boards"]
        threading.Thread(target=process.stdout.read, daemon=True).start()  # its events must not fill the pipe
        yield process.pid, list(boards.values())


@contextmanager
def peer_server(name: str) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with _process("benchmarks.servers", name, str(port)):
        yield f"127.0.0.1:{port}"


def connect(address: str) -> socket.socket:
    """Waits for the server to listen."""
    host, port = address.split(":")
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            line = socket.create_connection((host, int(port)), timeout=_PATIENCE)
        except ConnectionRefusedError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.002)
        else:
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return line


def ask(line: socket.socket, request: bytes = READ_32) -> None:
    line.sendall(request)
    reply = line.recv(256)
    if len(reply) != _REPLY_SIZE or reply[7] != 3:
        raise RuntimeError(f"not 32 registers: {reply.hex()}")
