"""Responses that many views give: a page that explains a refusal, and files that the browser saves."""

from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from newsreel.exchange.sheets import Sheet, csv_lines, workbook


def notice(
    request: HttpRequest, heading: object, message: object, *, status: int, query: str = ""
) -> HttpResponse:
    """A page that says why a request is refused. `query` stays in the search box, to be put right."""
    context = {"heading": heading, "message": message, "query": query}
    return render(request, "notice.html", context, status=status)


def played_or_saved(
    request: HttpRequest, response: HttpResponseBase, title: str, ending: str
) -> HttpResponseBase:
    """A page's player asks with `?play`, so that the audit log does not take it for a download."""
    return response if "play" in request.GET else attachment(response, title, ending)


SHEET_FORMATS = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def attachment(response: HttpResponseBase, title: str, ending: str) -> HttpResponseBase:
    """Names the file after the title."""
    name = slugify(title, allow_unicode=True)[:80] or "newsreel"
    response.headers["Content-Disposition"] = content_disposition_header(True, name + ending) or ""
    return response


def sheet_file(sheet: Sheet, format: str = "csv") -> HttpResponseBase:
    if format == "xlsx":
        return attachment(
            FileResponse(workbook(sheet), content_type=SHEET_FORMATS[format]), sheet.name, ".xlsx"
        )
    return attachment(StreamingHttpResponse(csv_lines(sheet), SHEET_FORMATS[format]), sheet.name, ".csv")
