"""Runs the manual's examples, page by page, in a scratch folder.

A `python` block runs as a script, and through pytest if it defines tests. In a `console` block each line that starts
with `$ ` runs in a shell. A block whose first line is `# NAME.ext` is saved under that name.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.needs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# ([\w/-]+\.\w+)\n")


def run(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        command,
        shell=isinstance(command, str),
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=100,
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"


def has_examples(page):
    return any(language in ("python", "console") for language, _ in BLOCK.findall(page.read_text(encoding="utf-8")))


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    for number, (language, text) in enumerate(BLOCK.findall(page.read_text(encoding="utf-8"))):
        if named := FILE_NAME.match(text):
            (tmp_path / named[1]).parent.mkdir(exist_ok=True)
            (tmp_path / named[1]).write_text(text[named.end() :] if language == "text" else text, encoding="utf-8")
        elif language == "python":
            (tmp_path / f"example_{number}.py").write_text(text, encoding="utf-8")
            through = ["-m", "pytest", "-q"] if re.search(r"^def test_", text, re.MULTILINE) else []
            run([sys.executable, *through, f"example_{number}.py"], tmp_path)
        elif language == "console":
            for command in re.findall(r"^\$ (.*)", text.replace("\\\n", " "), re.MULTILINE):
                run(command, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", page.read_text(encoding="utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
