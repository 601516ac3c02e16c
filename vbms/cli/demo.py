"""`vbms demo`: `vbms run`, with its front panel opened in a browser."""

import os
import sys
import threading
from typing import TYPE_CHECKING, Any

import click

from vbms.cli._flags import run_flags

if TYPE_CHECKING:
    from vbms.cli._session import Session

_BOARD = "daly-r10k"
_OPTIONS = {"soc": 70, "spread": 2}  # cells that differ a little, as real ones do


@click.command("demo")
@click.argument("target", metavar="[BOARD|FILE]", required=False)
@click.option("--no-browser", is_flag=True, help="Only print the panel's address.")
@run_flags
def command(no_browser: bool, **flags: Any) -> None:
    """Run a board and open its front panel in a browser. It takes the flags of `vbms run`."""
    from vbms.cli._session import run
    from vbms.cli._setup import settings_of

    settings = settings_of(flags)
    if settings.target is None and settings.restore is None:
        settings.target = _BOARD
        settings.options = ({} if settings.state else _OPTIONS) | settings.options

    def ready(session: "Session") -> None:
        # It is the whole point of the command, so even --quiet shows it.
        if settings.quiet:
            click.echo(session.control_url)
        session.say(f"the front panel is at {session.control_url} (Ctrl-C ends it)")
        if not no_browser and _has_screen():
            # Some browsers return only when their window closes.
            threading.Thread(target=_open, args=(session.control_url,), name="vbms browser", daemon=True).start()

    sys.exit(run(settings, ready))


def _has_screen() -> bool:
    """Without one, Python would start a text browser over our own output."""
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))


def _open(url: str) -> None:
    import webbrowser

    webbrowser.open(url)
