"""The address at which people reach the archive, for links in mails and webhooks."""

from contextlib import suppress
from pathlib import Path

from django.conf import settings


def site_address() -> str:
    """With no final slash. Without NEWSREEL_URL, it is where `serve` last listened."""
    if settings.NEWSREEL_URL:
        return str(settings.NEWSREEL_URL)
    with suppress(FileNotFoundError):
        if noted := _note().read_text().strip():
            return noted
    return f"http://localhost:{settings.NEWSREEL_PORT}"


def note_listening(host: str, port: int) -> str:
    """Tells the workers and the other commands where this machine's web server is. Returns the address."""
    host = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    address = f"http://{host}:{port}"
    with suppress(OSError):  # a full disk must not keep the server from starting
        _note().write_text(address)
    return str(settings.NEWSREEL_URL) or address


def _note() -> Path:
    return settings.NEWSREEL_HOME / "address"
