"""What a test needs from outside. Where it is missing, the test skips on a user's machine and fails in CI."""

import importlib
import json
import os
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"CI lacks {what}")
    pytest.skip(f"needs {what}", allow_module_level=True)


def shared(relative):
    """A file of the reference material beside the checkout."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        missing(f"../shared/{relative}")
    return path


def captures(family):
    return json.loads(shared(f"captures/{family}.json").read_text(encoding="utf-8"))


def tool(name):
    """The path of a program: one of this Python's scripts, or one on PATH."""
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", ""), "/usr/sbin", "/sbin"])
    return shutil.which(name, path=search) or missing(f"the program {name}")


def module(name):
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError:
        return missing(f"the package {name}")
