"""Scenario files: a rig, and a timeline of steps to play on it."""

from typing import Any


def __getattr__(name: str) -> Any:
    # Loaded on demand, since every command imports this package's small modules.
    if name != "FILE":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from vbms.scenario.file import ScenarioFile

    return ScenarioFile
