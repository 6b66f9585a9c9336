"""Users make and revoke their own tokens."""

from typing import cast

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from newsreel.web.requests import posted
from search.models import ApiToken

_MOST_TOKENS = 20  # for each user


class _TokenForm(forms.Form):
    name = forms.CharField(label=_("What is it for?"), max_length=100, label_suffix="")
    may_add = forms.BooleanField(label=_("It may also add recordings"), required=False)


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@login_required
def tokens_page(request: HttpRequest) -> HttpResponse:
    user, secret = cast(User, request.user), ""
    tokens = ApiToken.objects.filter(user=user)
    form = _TokenForm(posted(request))
    if form.is_valid() and tokens.count() >= _MOST_TOKENS:
        form.add_error("name", _("You have %(count)d tokens, which is the limit.") % {"count": _MOST_TOKENS})
    if form.is_valid():
        may_add = form.cleaned_data["may_add"] and user.has_perm("archive.add_recording")
        secret, form = ApiToken.issue(user, form.cleaned_data["name"], may_add=may_add), _TokenForm()
    return render(request, "accounts/tokens.html", {"form": form, "secret": secret, "own_tokens": tokens})


@require_POST
@login_required
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(ApiToken, user=request.user, pk=pk)
    token.delete()
    messages.success(request, _("The token “%(name)s” no longer works.") % {"name": token.name})
    return redirect("api-tokens")
