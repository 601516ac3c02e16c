"""Changes to a sound document that leave its syntax whole, so that they reach the checks behind the parser."""

import json
import re
from collections.abc import Iterator
from copy import deepcopy
from typing import Any

from fuzz.base import Choices

_NUMBERS = (0, 1, -1, 2, 0.5, 1e-9, 1e-300, 33, 255, 1000, 65536, 1e6, 1e9, 2**31, 2**63, 10**25, 1e18, 1e308, -1e308)
_OTHERS = (
    None,
    True,
    False,
    "",
    " ",
    "*",
    "nan",
    "inf",
    "\0",
    "é€😀",
    "{",
    "{0}",
    "a.b",
    "x" * 300,
    [],
    {},
    [[]],
    [None],
)
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
# A file may name another. These would lead out of the scratch folder.
_ELSEWHERE = re.compile(rb"(?<![\w/])/|\.\.|\\[/xuU]")


def confined(text: bytes) -> bytes:
    return _ELSEWHERE.sub(b"_", text)


def mutated(document: Any, choices: Choices) -> Any:
    document = deepcopy(document)
    for _ in range(choices.pick((1, 1, 1, 2, 2, 4))):
        places = list(_places(document))
        if not (choices and places):
            break
        # A key's name is drawn first, so that long lists do not crowd out the rest.
        name = _pick(choices, list(dict.fromkeys(name for name, _, _ in places)))
        _, holder, key = _pick(choices, [place for place in places if place[0] == name])
        _, other_holder, other_key = _pick(choices, places)
        step, number, old = choices.number() % 10, choices.pick(_NUMBERS), holder[key]
        if step == 0:
            del holder[key]
        elif step == 1:
            holder[key] = deepcopy(choices.pick(_OTHERS))
        elif step == 2:
            holder[key] = deepcopy(other_holder[other_key])
        elif step == 3 and isinstance(holder, dict):
            holder[other_key] = deepcopy(other_holder[other_key] if choices.number() % 2 else old)
        elif step == 4 or not _NUMBER.search(str(old)) or isinstance(old, dict | list):
            alike = [at[each] for other, at, each in places if type(at[each]) is type(old) or other == name]
            holder[key] = number if old is None else deepcopy(_pick(choices, alike))
        else:
            holder[key] = _NUMBER.sub(str(number), old, 1) if isinstance(old, str) else number
    return document


def as_yaml(value: Any) -> str:
    """JSON, but for keys that are numbers."""
    if isinstance(value, dict):
        return "{" + ",\n ".join(f"{as_yaml(key)}: {as_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_yaml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def _pick(choices: Choices, options: list[Any]) -> Any:
    return options[choices.number(2) % len(options)]


def _places(value: Any, name: Any = "") -> Iterator[tuple[Any, Any, Any]]:
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        own = key if isinstance(value, dict) and isinstance(key, str) else name
        yield own, value, key
        if isinstance(item, dict | list):
            yield from _places(item, own)
