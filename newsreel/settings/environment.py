"""Reads environment variables. An empty one counts as unset, and a wrong one is refused by its name."""

import math
import os
import re
from collections.abc import Collection
from contextlib import suppress
from ipaddress import ip_network
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import parse_qsl, unquote, urlsplit

import environ

from asr_engine.public import Routes
from asr_engine.records import ModelError
from search.records import ClusterAddress

_Default = TypeVar("_Default")


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def listed(name: str) -> list[str]:
    return [each.strip() for each in text(name).split(",") if each.strip()]


def one_of(name: str, choices: Collection[str], default: str) -> str:
    written = text(name)
    if written and written.lower() not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {written!r}.")
    return written.lower() or default


def whole_number(name: str, default: int) -> int:
    return _parsed(name, int, "a whole number") if text(name) else default


def number(name: str, default: _Default) -> float | _Default:
    return _parsed(name, float, "a number") if text(name) else default


def _parsed(name: str, cast: type, kind: str) -> Any:
    with suppress(ValueError):
        if 0 <= (value := cast(text(name).replace(",", "."))) < math.inf:
            return value
    raise ValueError(f"{name} must be {kind}, not {text(name)!r}.")


def translation_models(name: str) -> str:
    try:
        Routes(text(name))
    except ModelError as error:
        raise ValueError(str(error)) from None
    return text(name)


def sqlite(path: Path) -> dict[str, Any]:
    return {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": path,
        "CONN_MAX_AGE": None,
        "OPTIONS": {
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,
            "init_command": "PRAGMA journal_mode=WAL",
        },
    }


def database(url: str, home: Path) -> dict[str, Any]:
    if not url:
        return sqlite(home / "newsreel.sqlite3")
    if urlsplit(url).scheme not in ("postgres", "postgresql"):
        raise ValueError("DATABASE_URL must start with postgresql://, or be unset for SQLite.")
    given = environ.Env.db_url_config(url)
    options = {"connect_timeout": 10, **given.get("OPTIONS", {})}
    return {**given, "CONN_MAX_AGE": None, "CONN_HEALTH_CHECKS": True, "OPTIONS": options}


def broker_url(url: str) -> str:
    if url and urlsplit(url).scheme not in ("redis", "rediss", "redis+socket"):
        raise ValueError("BROKER_URL must start with redis:// or rediss://, or be unset for one machine.")
    if urlsplit(url).scheme == "rediss" and "ssl_cert_reqs=" not in url:  # Celery would verify nothing
        return f"{url}{'&' if '?' in url else '?'}ssl_cert_reqs=required&ssl_check_hostname=true"
    return url


def search_cluster(url: str) -> ClusterAddress | None:
    """The message does not repeat the URL, which may hold a password."""
    if not url:
        return None
    node = r"(?:[\w.-]+|\[[0-9a-fA-F:.]+\])(?::[0-9]{1,5})?"
    form = rf"(https?)://(?:([^/:]*):([^/]*)@)?({node}(?:,{node})*)/([a-z0-9][a-z0-9_-]{{0,99}})/?(?:\?(.*))?"
    if not (match := re.fullmatch(form, url)):
        raise ValueError(
            "SEARCH_URL must look like https://user:password@host:9200,other-host:9200/prefix, with a prefix "
            "of small letters, digits, - and _, or be unset."
        )
    scheme, user, password, nodes, prefix, query = match.groups()
    options = dict(parse_qsl(query or "", keep_blank_values=True))
    ca_certs, shards = options.pop("ca_certs", None), options.pop("shards", None)
    if options:
        raise ValueError(f"SEARCH_URL takes the options ca_certs and shards, not {next(iter(options))!r}.")
    if ca_certs is not None and not (scheme == "https" and Path(ca_certs).is_file()):
        raise ValueError(f"In SEARCH_URL, ca_certs needs https:// and a file, not {ca_certs!r}.")
    if shards is not None and not (re.fullmatch("[0-9]{1,4}", shards) and 1 <= int(shards) <= 1024):
        raise ValueError(f"In SEARCH_URL, shards must be from 1 to 1024, not {shards!r}.")
    return ClusterAddress(
        nodes=tuple(f"{scheme}://{each}" for each in nodes.split(",")),
        prefix=prefix,
        credentials=None if user is None else (unquote(user), unquote(password)),
        ca_certs=ca_certs,
        shards=int(shards) if shards else None,
    )


def media_store(url: str) -> dict[str, Any]:
    """The bucket's server and keys come from the AWS_ variables that every S3 client reads."""
    if not url:
        return {"BACKEND": "django.core.files.storage.FileSystemStorage"}
    parts = urlsplit(url)
    if parts.scheme != "s3" or not parts.netloc:
        raise ValueError("NEWSREEL_MEDIA_STORE must look like s3://bucket/folder, or be unset.")
    options = {"bucket_name": parts.netloc, "location": parts.path.strip("/")}
    return {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}


def site_url(url: str) -> str:
    parts = urlsplit(url)
    if url and not (parts.scheme in ("http", "https") and parts.hostname):
        raise ValueError(f"NEWSREEL_URL must look like https://archive.example.org, not {url!r}.")
    return parts._replace(netloc=parts.netloc.lower()).geturl().rstrip("/")


def proxies(names: list[str]) -> list[str]:
    """Addresses, networks and host names. The web server looks the names up."""
    for name in names:
        try:
            ip_network(name, strict=False)
        except ValueError:
            if name != "*" and not re.fullmatch(r"[\w.-]*[a-z][\w.-]*", name, re.IGNORECASE):
                raise ValueError(
                    f"NEWSREEL_PROXY takes addresses, networks and names, not {name!r}."
                ) from None
    return ["0.0.0.0/0", "::/0"] if "*" in names else names


def mail_server(url: str) -> dict[str, Any]:
    scheme = urlsplit(url).scheme
    if url and scheme not in environ.Env.EMAIL_SCHEMES:
        raise ValueError("EMAIL_URL must start with smtp+tls://, smtps:// or smtp://, or be unset.")
    server = environ.Env.email_url_config(url or "dummymail://")
    if scheme == "smtps":  # TLS from the first byte, where django-environ would send STARTTLS
        server |= {"EMAIL_USE_TLS": False, "EMAIL_USE_SSL": True}
    return server


def oidc_providers(url: str, client_id: str, secret: str, scopes: str) -> dict[str, Any]:
    """As django-allauth takes them. The provider's answers are trusted because they come over TLS."""
    if not url:
        return {}
    parts = urlsplit(url)
    is_local = parts.scheme == "http" and parts.hostname in ("localhost", "127.0.0.1", "::1")
    if not (is_local or (parts.scheme == "https" and parts.hostname)):
        raise ValueError(f"NEWSREEL_OIDC_URL must look like https://id.example.org/realms/news, not {url!r}.")
    if not client_id:
        raise ValueError("NEWSREEL_OIDC_URL needs NEWSREEL_OIDC_CLIENT_ID too.")
    scope = list(dict.fromkeys(["openid", *scopes.replace(",", " ").split()]))
    options = {"server_url": url.rstrip("/"), "scope": scope, "oauth_pkce_enabled": True}
    app = {"provider_id": "sso", "client_id": client_id, "secret": secret, "settings": options}
    return {"openid_connect": {"APPS": [app]}}
