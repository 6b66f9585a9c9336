"""What every page of the admin does. The site puts this class in front of each one that is registered."""

import hashlib
import sqlite3
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from django.contrib import admin, messages
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.core.exceptions import ObjectDoesNotExist
from django.db import models, transaction
from django.db.models import Max, QuerySet
from django.db.models.functions import Cast
from django.db.models.lookups import IContains
from django.http import HttpRequest, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext as _

from archive import audit
from archive.models import Recording
from newsreel.web.conflicts import MergingForm, changed_meanwhile, fingerprint, is_stale, lock, state_input

# What a confirmation page must post again for its action to run.
ACTION_INPUTS = ("action", "select_across", ACTION_CHECKBOX_NAME, "shown-rows", "shown-all")


class BaseAdmin(admin.ModelAdmin):
    """Forms, inline rows and list edits merge with others' changes. Searches ignore case in every script.

    A page whose actions overwrite fields names them in `action_fields`. Its actions then refuse to run on
    rows in which one of those has changed since the list was shown. Those named `export_…` always run.
    A deletion is refused if the rows have changed since it was shown, or what `work_on(rows)` returns has.
    """

    def get_form(self, *args: Any, **kwargs: Any) -> Any:
        return _merging(super().get_form(*args, **kwargs))

    def get_changelist_form(self, request: HttpRequest, **kwargs: Any) -> Any:
        return _merging(super().get_changelist_form(request, **kwargs))

    def get_formsets_with_inlines(self, request: HttpRequest, obj: Any = None) -> Iterator[Any]:
        for formset, inline in super().get_formsets_with_inlines(request, obj):
            yield type(formset.__name__, (formset,), {"form": _merging(formset.form)}), inline

    def get_formset_kwargs(self, request: HttpRequest, obj: Any, inline: Any, prefix: str) -> dict[str, Any]:
        """An inline row that someone has deleted stays deleted. Django would refuse the form for good."""
        kwargs = super().get_formset_kwargs(request, obj, inline, prefix)
        if "data" in kwargs:
            stored = {"", *map(str, inline.model._base_manager.values_list("pk", flat=True))}
            for name, pk in request.POST.items():
                if name.startswith(f"{prefix}-") and name.endswith("-id") and pk not in stored:
                    kwargs["data"][name.removesuffix("id") + "DELETE"] = "on"
                    message = _("Someone has deleted one of the %(rows)s on this page meanwhile.")
                    messages.warning(request, message % {"rows": inline.verbose_name_plural})
        return kwargs

    def get_object(self, request: HttpRequest, object_id: str, from_field: str | None = None) -> Any:
        row = super().get_object(request, object_id, from_field)
        if row and request.method == "POST" and transaction.get_connection().in_atomic_block:
            try:
                lock(row)
            except ObjectDoesNotExist:
                return None
        return row

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        forms = [form, *(each for formset in formsets for each in formset)]
        if labels := [str(each[name].label) for each in forms for name in each.kept]:
            message = _("Someone else had changed this meanwhile, and their change stays: %(fields)s.")
            messages.warning(request, message % {"fields": ", ".join(labels)})

    def delete_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return _confirming(request, partial(super().delete_view, request, *args, **kwargs))

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Django asks this for the page that confirms a deletion, and again just before it deletes."""
        found = super().get_deleted_objects(objs, request)
        rows = self.model._base_manager.filter(
            pk__in=objs.values("pk") if isinstance(objs, QuerySet) else [row.pk for row in objs]
        )
        fields = [field.attname for field in self.opts.concrete_fields if field.editable]
        work: list[object] = getattr(self, "work_on", lambda rows: [])(rows)
        state = repr([list(rows.order_by("pk").values_list(*fields)), list(found[1].values()), work])
        if is_stale(request.POST, state):
            raise _Changed
        request.deleted_state = state  # type: ignore[attr-defined]
        return found

    def log_deletions(self, request: HttpRequest, queryset: Any) -> Any:
        if self.model is not Recording:  # the catalogue notes those itself
            for row in queryset:
                audit.note(audit.Action.DELETED, f"{row} ({self.opts.verbose_name})")
        return super().log_deletions(request, queryset)

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        changelist = super().get_changelist_instance(request)
        if self._action_fields and "X-Refresh" not in request.headers:
            changelist.shown = partial(self._shown, changelist)  # type: ignore[attr-defined]
        return changelist

    def response_action(self, request: HttpRequest, queryset: QuerySet, *args: Any, **kwargs: Any) -> Any:
        return _confirming(request, partial(self._act, request, queryset, *args, **kwargs))

    def _act(self, request: HttpRequest, queryset: QuerySet, *args: Any, **kwargs: Any) -> Any:
        if "shown-rows" not in request.POST or request.POST.get("action", "").startswith("export_"):
            return super().response_action(request, queryset, *args, **kwargs)
        if (chosen := self._unchanged(request, queryset)) is not None:
            return super().response_action(request, chosen, *args, **kwargs)
        message = _(
            "Nothing was done, because some of what you chose has changed since you saw the list. "
            "This is the list as it is now."
        )
        messages.error(request, message)
        return None

    def get_search_fields(self, request: HttpRequest) -> list[str]:
        return [f"{name}__{_Caseless.lookup_name}" for name in super().get_search_fields(request)]

    @property
    def _action_fields(self) -> Sequence[str]:
        return getattr(self, "action_fields", ())

    def _shown(self, changelist: Any) -> dict[str, str]:
        """The hidden inputs of a list: a fingerprint of each row, and one of all the pages together."""
        inputs = {"shown-rows": " ".join(map(self._row_fingerprint, changelist.result_list))}
        if changelist.multi_page:
            last = self.model._base_manager.aggregate(last=Max("pk"))["last"]
            inputs["shown-all"] = f"{last}:{self._list_fingerprint(changelist.queryset.filter(pk__lte=last))}"
        return inputs

    def _unchanged(self, request: HttpRequest, listed: QuerySet) -> QuerySet | None:
        """The chosen rows if all are as they were shown. “All” leaves out rows that were added since."""
        last, _colon, whole = request.POST.get("shown-all", "").partition(":")
        if last.isdecimal() and request.POST.get("select_across") == "1":
            chosen = listed.filter(pk__lte=int(last))
            return chosen if self._list_fingerprint(chosen) == whole else None
        selected, shown = request.POST.getlist(ACTION_CHECKBOX_NAME), request.POST["shown-rows"].split()
        chosen = listed.filter(pk__in=[pk for pk in selected if pk.isdecimal()])
        now = set(map(self._row_fingerprint, chosen))
        return chosen if len(now) == len(set(selected)) and now.issubset(shown) else None

    def _row_fingerprint(self, row: models.Model) -> str:
        return fingerprint([row.pk, *(getattr(row, name) for name in self._action_fields)])

    def _list_fingerprint(self, rows: QuerySet) -> str:
        values = rows.prefetch_related(None).order_by("pk").values_list("pk", *self._action_fields)
        return hashlib.sha256(repr(list(values)).encode()).hexdigest()[:16]


class _Changed(Exception):
    """What is to be deleted is not as its confirmation page showed it."""


def _confirming(request: HttpRequest, view: Callable[[], Any]) -> Any:
    try:
        response = view()
    except _Changed:
        messages.error(request, changed_meanwhile())
        return HttpResponseRedirect(request.get_full_path())
    # Django's templates have no block inside the form.
    if response and (state := getattr(request, "deleted_state", None)):
        if isinstance(response, TemplateResponse):
            response.render()
        opening = b'<form method="post">'
        response.content = response.content.replace(opening, opening + state_input(state).encode())
    return response


def _merging(form: Any) -> Any:
    linked = {"linked_fields": getattr(form, "linked_fields", ())}
    return form if issubclass(form, MergingForm) else type(form.__name__, (MergingForm, form), linked)


@models.CharField.register_lookup
@models.TextField.register_lookup
@models.JSONField.register_lookup
class _Caseless(models.Lookup):
    """`icontains` for all letters. SQLite's own knows the case of A to Z only."""

    lookup_name = "contains_caseless"
    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        text = Cast(self.lhs, models.TextField()).resolve_expression(compiler.query)
        return compiler.compile(IContains(text, self.rhs))

    def as_sqlite(self, compiler: Any, connection: Any) -> Any:
        sql, parameters = self.process_lhs(compiler, connection)
        connection.ensure_connection()
        with suppress(sqlite3.OperationalError):  # SQLite cannot define it again while a query runs
            connection.connection.create_function("newsreel_casefold", 1, _casefold, deterministic=True)
        return f"INSTR(newsreel_casefold({sql}), %s) > 0", [*parameters, _casefold(self.rhs)]


def _casefold(text: str | None) -> str:
    return unicodedata.normalize("NFC", text or "").casefold()
