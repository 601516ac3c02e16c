"""The `vbms` command. Each public module of this package is one subcommand, imported only when it is used."""

import sys
from importlib import import_module
from typing import Any

import click

from vbms.spec.errors import Error, unknown


class _Subcommands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        import pkgutil

        return sorted(module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        names = self.list_commands(ctx)
        if cmd_name in names:
            command: click.Command = import_module(f"{__name__}.{cmd_name}").command
            return command
        if ctx.resilient_parsing or cmd_name.startswith("-"):
            return None
        raise unknown("command", cmd_name, names)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except Error as error:
            from vbms.scenario.text import printable

            click.echo(f"vbms: {printable(str(error), lines=True)}", err=True)
            ctx.exit(2)
        except KeyboardInterrupt:
            ctx.exit(130)


@click.group(cls=_Subcommands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="vbms", prog_name="vbms")
def _group() -> None:
    """A virtual battery management system: real BMS boards behind serial, Modbus, CAN and Bluetooth endpoints."""


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # °C and users' names must not end a run on a terminal or pipe that is not UTF-8.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # On Windows click would expand `*` itself, which is part of signal names.
    _group.main(arguments, prog_name="vbms", windows_expand_args=False)
