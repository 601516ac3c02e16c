"""Ctrl-C, SIGTERM and a closed terminal all end a command in good order."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def on_signals(handler: Callable[[int], None]) -> Iterator[None]:
    ending = [signal.SIGINT, signal.SIGTERM]
    # Under nohup a hang-up stays ignored.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        ending.append(signal.SIGHUP)
    before = {signum: signal.signal(signum, lambda signum, frame: handler(signum)) for signum in ending}
    try:
        yield
    finally:
        for signum, previous in before.items():
            signal.signal(signum, previous)
