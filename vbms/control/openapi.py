"""The OpenAPI description, made from the table that the server runs on."""

import re
from typing import Any

import msgspec

from vbms.control.api import FORMAT, OPERATIONS


class Refusal(msgspec.Struct):
    error: str


_STREAM = {
    "operationId": "stream",
    "summary": "A WebSocket of JSON messages, each with a type: state, boards, event, frame or dropped.",
    "parameters": [{"name": "board", "in": "query", "schema": {"type": "string"}}],
    "responses": {"101": {"description": "The WebSocket is open"}},
}


def document(url: str) -> dict[str, Any]:
    types = list(dict.fromkeys([Refusal, *(kind for each in OPERATIONS for kind in (each.answer, each.body) if kind)]))
    schemas, components = msgspec.json.schema_components(types, ref_template="#/components/schemas/{name}")
    content = {kind: {"content": {"application/json": {"schema": s}}} for kind, s in zip(types, schemas, strict=True)}
    paths: dict[str, dict[str, Any]] = {}
    for operation in OPERATIONS:
        entry: dict[str, Any] = {
            "operationId": operation.function.__name__,
            "summary": operation.function.__doc__ or "",
            "parameters": [
                {"name": name, "in": "path", "required": True, "schema": {"type": "string"}}
                for name in re.findall(r"\{(\w+)\}", operation.path)
            ],
            "responses": {
                "200": {"description": "Done", **content[operation.answer]},
                "4XX": {"description": "Refused, with the cause", **content[Refusal]},
            },
        }
        if operation.body:
            entry["requestBody"] = {"required": True, **content[operation.body]}
        paths.setdefault(operation.path, {})[operation.method.lower()] = entry
    return {
        "openapi": "3.1.0",
        "info": {"title": "vbms control API", "version": str(FORMAT)},
        "servers": [{"url": url, "description": "The path is the rig's token"}],
        "paths": paths | {"/api/stream": {"get": _STREAM}},
        "components": {"schemas": components},
    }
