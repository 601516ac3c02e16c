"""Runs vbms from a checkout, in a .venv that it makes on first use.

python3 dev.py check [PYTEST ARGUMENTS]    the tests
python3 dev.py lint                        ruff, mypy and the layer check
python3 dev.py bench [ARGUMENTS]           the speed benchmark
python3 dev.py ARGUMENTS                   vbms ARGUMENTS
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")


def install(extras: str) -> None:
    stamp = VENV / f"installed-{extras}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into {VENV} ...", file=sys.stderr)
    if not (VENV / "pyvenv.cfg").exists():
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    target = f"{ROOT}[{extras}]" if extras else str(ROOT)
    if subprocess.call([BIN / "python", "-m", "pip", "install", "--quiet", "--editable", target], stdout=sys.stderr):
        sys.exit("dev.py: the installation failed; see pip's message above")
    stamp.write_text(wanted)


def run(*commands: list[str]) -> int:
    """Runs each in the checkout, and returns the first failure's status."""
    statuses = [subprocess.call([BIN / program, *arguments], cwd=ROOT) for program, *arguments in commands]
    return next((status for status in statuses if status), 0)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this is where an older Python is told
        sys.exit("vbms needs Python 3.11 or later")
    task, rest = (arguments or ["--help"])[0], arguments[1:]
    install("test,lint" if task in ("check", "lint", "bench") else "")
    os.environ["PATH"] = f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"
    if task == "check" and rest:
        return run(["pytest", *rest])
    if task == "check":
        # One worker more than there are cores, since many tests wait on a wire.
        spread = ["-n", str(min(os.cpu_count() or 1, 8) + 1), "--dist", "worksteal"]
        # The emulated kernel is slow enough with the machine to itself.
        return run(["pytest", "-q", "-m", "kernel"], ["pytest", "-q", *spread, "-m", "not kernel"])
    if task == "lint":
        return run(["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
    if task == "bench":
        return run(["python", "-m", "benchmarks.speed", *rest])
    if os.name != "nt":
        os.execv(BIN / "vbms", ["vbms", task, *rest])
    signal.signal(signal.SIGINT, lambda *_: None)  # vbms gets the Ctrl-C too, and ends by itself
    return subprocess.call([BIN / "vbms", task, *rest])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
