from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


def notice(
    request: HttpRequest, heading: object, message: object, *, status: int, query: str = ""
) -> HttpResponse:
    """A page that says why a request is refused. `query` stays in the search box, to be put right."""
    context = {"heading": heading, "message": message, "query": query}
    return render(request, "notice.html", context, status=status)
