"""Results of `vbms test` as JUnit XML."""

from collections.abc import Sequence
from typing import BinaryIO, Literal, NamedTuple
from xml.etree import ElementTree

from vbms.scenario.text import printable


class Result(NamedTuple):
    name: str
    file: str
    outcome: Literal["passed", "failure", "error"]
    seconds: float
    message: str = ""
    details: str = ""


def _text(text: str) -> str:
    return printable(text, lines=True)


def write_junit(results: Sequence[Result], file: BinaryIO) -> None:
    totals = {
        "tests": str(len(results)),
        "failures": str(sum(result.outcome == "failure" for result in results)),
        "errors": str(sum(result.outcome == "error" for result in results)),
        "time": f"{sum(result.seconds for result in results):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals, name="vbms", skipped="0")
    for result in results:
        path = _text(result.file)
        names = {"name": _text(result.name), "classname": path, "file": path, "time": f"{result.seconds:.3f}"}
        case = ElementTree.SubElement(suite, "testcase", names)
        if result.outcome != "passed":
            problem = ElementTree.SubElement(case, result.outcome, message=_text(result.message))
            problem.text = _text(f"{result.message}\n\n{result.details}".strip())
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(file, encoding="utf-8", xml_declaration=True)
