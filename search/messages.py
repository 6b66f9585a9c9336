"""Messages in the reader's language. Without an archive, as in the benchmarks, they stay in English."""

from django.conf import settings
from django.utils import translation


def gettext(message: str) -> str:
    return translation.gettext(message) if settings.configured else message
