"""Puts a valid search form in front of a view."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from newsreel.web.pages.search.form import SearchForm
from newsreel.web.requests import problem_of
from newsreel.web.responses import notice
from search.public import MAX_CHARACTERS, QueryError


def with_search_form(
    view: Callable[[HttpRequest, Any], HttpResponseBase], kind: type[SearchForm] = SearchForm
) -> Callable[..., HttpResponseBase]:
    """Hands the view a valid form. A search that is refused gets a page that says why."""

    @require_safe
    @wraps(view)
    def checked(request: HttpRequest) -> HttpResponseBase:
        form = kind(request.GET)
        try:
            if not form.is_valid():
                raise QueryError(problem_of(form))
            return view(request, form)
        except QueryError as error:
            heading = _("This search cannot be run")
            return notice(request, heading, error, status=400, query=form.data["q"][:MAX_CHARACTERS])

    return checked
