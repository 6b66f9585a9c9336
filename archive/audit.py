"""Writes the audit log.

Pages, the API, manifests and commands all change recordings through `archive.catalogue`. So the entries are
written there, and the user comes from the request that is being answered, if there is one.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import timedelta

from django.contrib.auth.models import User
from django.utils import timezone

from archive.models import AuditEntry

Action = AuditEntry.Action

_SAME_DOWNLOAD = timedelta(minutes=10)  # a large file is fetched in many ranges
_actor: ContextVar[Callable[[], object]] = ContextVar("actor", default=lambda: None)


@contextmanager
def acting_as(user: Callable[[], object]) -> Iterator[None]:
    """Takes a function, because the API learns its user only inside the view."""
    token = _actor.set(user)
    try:
        yield
    finally:
        _actor.reset(token)


def note(action: str, subject: str, recording_id: int | None = None) -> None:
    """Call it in the transaction of the change."""
    user = _user()
    AuditEntry.objects.create(
        user=user,
        user_name=user.get_username() if user else "",
        action=action,
        subject=subject,
        recording_id=recording_id,
    )


def note_download(file_name: str, recording_id: int | None) -> None:
    lately = AuditEntry.objects.filter(action=Action.DOWNLOADED, at__gt=timezone.now() - _SAME_DOWNLOAD)
    if not lately.filter(user=_user(), subject=file_name, recording_id=recording_id).exists():
        note(Action.DOWNLOADED, file_name, recording_id)


def _user() -> User | None:
    user = _actor.get()()
    return user if isinstance(user, User) else None
