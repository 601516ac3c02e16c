"""The command with its standard streams closed or full, and Ctrl-C as it starts."""

import subprocess

import pytest

from tests.cli.shell import VBMS, vbms

NO_PORTS = ["--expose", "*=none"]
COMMANDS = [
    ["boards"],
    ["--help"],
    ["test", "one-cell-ends-a-charge"],
    ["run", "daly-r10k", *NO_PORTS, "--for", "1 h"],
]


def redirected(redirection, *arguments):
    command = ["sh", "-c", f'exec "$@" {redirection}', "sh", *VBMS, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=90)


@pytest.mark.parametrize("arguments", COMMANDS[2:], ids=lambda arguments: arguments[0])
def test_a_closed_stdout_is_no_failure(arguments):
    done = redirected(">&-", *arguments, *(["--speed", "1e6"] if arguments[0] == "run" else []))
    assert (done.returncode, done.stderr) == (0, "")


def test_no_endpoint_takes_the_place_of_a_closed_stream():
    host = ["sh", "-c", "readlink /proc/$PPID/fd/0 /proc/$PPID/fd/2 /proc/$$/fd/2; exit 7"]
    done = redirected("<&- 2>&-", "run", "daly-r10k", *NO_PORTS, "--expose", "uart=pty", "--", *host)
    assert (done.returncode, done.stdout.split()) == (7, ["/dev/null"] * 3)


@pytest.mark.parametrize("arguments", COMMANDS, ids=lambda arguments: arguments[0])
def test_a_full_stdout_is_one_message(arguments):
    done = redirected(">/dev/full", *arguments)
    assert (done.returncode, done.stderr) == (2, "vbms: cannot go on: No space left on device\n")


def test_ctrl_c_while_the_libraries_load(tmp_path):
    (tmp_path / "click.py").write_text("raise KeyboardInterrupt")
    done = vbms("boards", cwd=tmp_path, env={"PYTHONPATH": str(tmp_path)})
    assert (done.returncode, done.stderr) == (130, "")
