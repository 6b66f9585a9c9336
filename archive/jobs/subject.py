"""The job that this thread is working on, so that every line of the log can name its recording."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

current_subject: ContextVar[str] = ContextVar("subject", default="")


@contextmanager
def working_on(job: object) -> Iterator[None]:
    token = current_subject.set(str(job))
    try:
        yield
    finally:
        current_subject.reset(token)
