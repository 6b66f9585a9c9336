import re

from django.http import HttpRequest
from django.middleware.locale import LocaleMiddleware

# Django itself takes pt-BR to pt and zh-TW to zh-hans; it does not know that these read Croatian.
_NEAR_CROATIAN = re.compile(r"(?<![\w-])(?:sr|bs|sh|cnr)(?:-\w+)*(?![\w-])", re.IGNORECASE)


class NearestLanguageMiddleware(LocaleMiddleware):
    """The interface is in the language that the reader chose, or else the nearest to the browser's."""

    def process_request(self, request: HttpRequest) -> None:
        if asked := request.META.get("HTTP_ACCEPT_LANGUAGE"):
            request.META["HTTP_ACCEPT_LANGUAGE"] = _NEAR_CROATIAN.sub("hr", asked)
        super().process_request(request)
