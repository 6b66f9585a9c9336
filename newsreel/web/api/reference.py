"""The API's reference, drawn from its OpenAPI document."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from newsreel.web.api import api
from newsreel.web.requests import site_of

Json = dict[str, Any]


@dataclass(frozen=True, slots=True, kw_only=True)
class Row:
    """A parameter, or a field of an answer."""

    name: str
    kind: str
    record: str  # the name of the record that `kind` refers to, if any
    required: bool
    default: object
    description: str


@require_safe
def api_docs(request: HttpRequest) -> HttpResponse:
    document = api.get_openapi_schema()
    operations = [
        {
            "id": operation["operationId"],
            "method": method.upper(),
            "path": path,
            "description": operation.get("description", ""),
            "parameters": list(_parameters(operation)),
            "answers": [
                _row(str(status), _answer(answer))
                for status, answer in sorted(operation["responses"].items())
            ],
        }
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    ]
    asked = ("Asked", "Described")  # their fields are listed as parameters
    records = {
        name: list(_fields(each))
        for name, each in document["components"]["schemas"].items()
        if not name.endswith(asked)
    }
    context = {
        "description": api.description,
        "operations": operations,
        "records": sorted(records.items()),
        "root": site_of(request) + api.get_root_path({}),
    }
    return render(request, "api/docs.html", context)


def _parameters(operation: Json) -> Iterator[Row]:
    for each in operation.get("parameters", ()):
        yield _row(each["name"], each["schema"], required=each["required"])
    for body in operation.get("requestBody", {}).get("content", {}).values():
        yield from _fields(body["schema"])


def _answer(answer: Json) -> Json:
    return answer.get("content", {}).get("application/json", {}).get("schema", {"format": "binary"})


def _fields(record: Json) -> Iterator[Row]:
    for name, schema in record["properties"].items():
        yield _row(name, schema, required=name in record.get("required", ()))


def _row(name: str, schema: Json, *, required: bool = False) -> Row:
    kind = _kind(schema)
    return Row(
        name=name,
        kind=kind,
        record=next((word for word in kind.split() if word[0].isupper()), ""),
        required=required,
        default=schema.get("default"),
        description=schema.get("description", ""),
    )


def _kind(schema: Json) -> str:
    if "$ref" in schema:
        return schema["$ref"].rpartition("/")[2]
    if choices := schema.get("enum") or [_kind(each) for each in schema.get("anyOf", ())]:
        return " | ".join(choices)
    if "items" in schema:
        return f"list of {_kind(schema['items'])}"
    if "maximum" in schema and schema["maximum"] < 10**6:
        return f"{schema['minimum']} to {schema['maximum']}"
    return str(schema.get("format") or schema["type"]).replace("binary", "file")
