"""Lists today's routes, commands, API and settings.

After a release, save the list beside this file, and delete the lines that the user docs do not show:

python -m tests.newsreel.released.interface > tests/newsreel/released/VERSION.txt
"""

import re
from collections.abc import Iterator
from pathlib import Path

import django
from django.core.management import get_commands, load_command_class
from django.core.management.base import BaseCommand
from django.urls import get_resolver


def interface() -> set[str]:
    return {*_routes(get_resolver().url_patterns), *_commands(), *_api(), *_names()}


def _routes(patterns, prefix="/") -> Iterator[str]:
    for pattern in patterns:
        route = prefix + str(pattern.pattern)
        if hasattr(pattern, "url_patterns"):
            yield from _routes(pattern.url_patterns, route)
        elif "(?P<" not in route:  # the admin's catch-alls
            yield "route " + re.sub(r"<(\w+):\w+>", r"<\1>", route)


def _commands() -> Iterator[str]:
    djangos = set(BaseCommand().create_parser("", "")._option_string_actions)
    for name in (
        name for name, app in get_commands().items() if app == "newsreel" and name != "makemessages"
    ):
        yield f"command {name}"
        for action in load_command_class("newsreel", name).create_parser("", name)._actions:
            for flag in set(action.option_strings or [action.metavar]) - djangos - {None}:
                yield f"command {name} {flag}"
                yield from (f"command {name} {flag} {choice}" for choice in action.choices or ())


def _api() -> Iterator[str]:
    from newsreel.web.api import api

    document = api.get_openapi_schema()
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            yield f"api {method} {path}"
            yield from (f"api {method} {path} {each['name']}" for each in operation.get("parameters", ()))
    for name, record in document["components"]["schemas"].items():
        if not name.endswith("Asked"):  # their fields are the parameters
            yield from (f"api {name}.{field}" for field in record.get("properties", ()))


def _names() -> Iterator[str]:
    """The settings, and the roles that NEWSREEL_ROLES may name."""
    import newsreel.settings
    from archive.jobs.pipeline import queue_names
    from newsreel.operations.serving.roles import SERVICES

    code = "".join(path.read_text("utf-8") for path in Path(newsreel.settings.__file__).parent.glob("*.py"))
    yield from (f"setting {name}" for name in re.findall(r'\(\s*"(NEWSREEL_\w+|[A-Z]+_URL)"', code))
    yield from (f"role {name}" for name in (*SERVICES, *queue_names()))


if __name__ == "__main__":
    import os

    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.support.settings"
    django.setup()
    print("\n".join(sorted(interface())))
