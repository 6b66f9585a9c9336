"""Users, each with one role, and the groups that open closed sources to them."""

from functools import partial
from typing import Any

from allauth.mfa.models import Authenticator
from django import forms
from django.contrib import admin, messages
from django.contrib.admin.widgets import FilteredSelectMultiple
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.forms import AdminPasswordChangeForm, AdminUserCreationForm, UserChangeForm
from django.contrib.auth.models import Group, User
from django.db import transaction
from django.db.models import Count, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from archive.models import Source
from archive.roles import EDITORS, Role, is_last_admin, role_of, set_role
from newsreel.web.admin.site import site
from newsreel.web.conflicts import WholeStateForm
from newsreel.web.pages.accounts.addresses import change_address, propose, unconfirmed_address
from newsreel.web.pages.accounts.passwords import invite, signs_on_elsewhere

_ONLY_ADMIN = _("This is the only admin with a password. Make someone else an admin first.")


class RoleForm(forms.ModelForm):
    linked_fields = [("role", "groups", "is_active")]

    role = forms.ChoiceField(label=_("Role"), choices=Role.choices, initial=Role.VIEWER)
    groups = forms.ModelMultipleChoiceField(
        Group.objects.exclude(name=EDITORS).order_by("name"),
        label=_("Groups"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("A source can be open to some groups only. That holds for editors too."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["role"] = role_of(self.instance)
            self.initial["groups"] = list(self.instance.groups.exclude(name=EDITORS))


class NewUserForm(RoleForm, AdminUserCreationForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["password1"].help_text = _("Leave it empty to invite them: they choose their own.")

    def clean(self) -> Any:
        if not (self.cleaned_data.get("password1") or self.cleaned_data.get("password2")):
            self.cleaned_data["usable_password"] = "false"
        return super().clean()


class UserForm(RoleForm, UserChangeForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if waiting := unconfirmed_address(self.instance):
            self.fields["email"].help_text = _("%(address)s is not confirmed yet.") % {"address": waiting}
        if self.instance.socialaccount_set.exists():
            self.fields["role"].help_text = _(
                "Single sign-on sets the role and groups again at each sign-in."
            )

    def clean(self) -> dict[str, Any]:
        stays_admin = self.cleaned_data.get("role") == Role.ADMIN and self.cleaned_data.get("is_active")
        if not stays_admin and is_last_admin(self.instance):
            raise forms.ValidationError(_ONLY_ADMIN)
        return super().clean() or self.cleaned_data


class PasswordForm(WholeStateForm, AdminPasswordChangeForm):
    def state(self) -> str:
        return self.user.get_session_auth_hash()

    def clean(self) -> Any:
        if self.cleaned_data.get("usable_password") == "false" and is_last_admin(self.user):
            self.add_error("usable_password", _ONLY_ADMIN)
            return None
        return super().clean()


@admin.register(User, site=site)
class UserAdmin(auth_admin.UserAdmin):
    form, add_form, change_password_form = UserForm, NewUserForm, PasswordForm
    change_user_password_template = "admin/password.html"
    add_fieldsets = [(None, {"fields": ["username", "email", "role", "groups", "password1", "password2"]})]
    fieldsets = [
        (None, {"fields": ["username", "password", "first_name", "last_name", "email"]}),
        (_("Access"), {"fields": ["role", "groups", "is_active", "last_login"]}),
    ]
    readonly_fields = ["last_login"]
    list_display = ["username", "role", "member_of", "email", "is_active"]
    list_filter = ["is_active", "groups"]
    filter_horizontal = []
    actions = ["send_link", "end_two_step"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).prefetch_related("groups")

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        obj.email = form.initial.get("email", "") if change else ""  # a new one waits for its owner's word
        obj.save()

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        """Mail is sent after the transaction, so that a slow mail server keeps no other writer waiting."""
        super().save_related(request, form, formsets, change)
        user, email = form.instance, form.cleaned_data["email"]
        set_role(user, Role(form.cleaned_data["role"]))
        is_invited = not (user.has_usable_password() or user.last_login)
        if is_invited and (not change or (email and "email" in form.changed_data)):
            if email:
                propose(user, email)
            transaction.on_commit(partial(invite, request, user))
        elif "email" in form.changed_data:
            transaction.on_commit(partial(change_address, request, user, email))

    @admin.action(description=_("Send a link to choose a password"), permissions=["change"])
    def send_link(self, request: HttpRequest, users: QuerySet[User]) -> None:
        for user in users:
            if user.is_active and not signs_on_elsewhere(user):
                invite(request, user)
            else:
                message = _("“%(name)s” gets no link: the account is closed, or uses single sign-on.")
                messages.warning(request, message % {"name": user.username})

    @admin.action(description=_("Turn off two-step sign-in"), permissions=["change"])
    def end_two_step(self, request: HttpRequest, users: QuerySet[User]) -> None:
        Authenticator.objects.filter(user__in=users).delete()
        for user in users:
            self.log_change(request, user, "Turned off two-step sign-in.")
        messages.success(request, _("These users now sign in without a code."))

    def has_delete_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        is_needed = obj is not None and (obj == request.user or is_last_admin(obj))
        return not is_needed and super().has_delete_permission(request, obj)

    @admin.display(description=_("role"))
    def role(self, user: User) -> str:
        return str(
            {Role.VIEWER: _("Viewer"), Role.EDITOR: _("Editor"), Role.ADMIN: _("Admin")}[role_of(user)]
        )

    @admin.display(description=_("groups"))
    def member_of(self, user: User) -> str:
        return ", ".join(group.name for group in user.groups.all() if group.name != EDITORS)


class GroupForm(forms.ModelForm):
    members = forms.ModelMultipleChoiceField(
        User.objects.order_by("username"),
        label=_("Members"),
        required=False,
        widget=FilteredSelectMultiple(_("members"), is_stacked=False),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["members"] = list(self.instance.user_set.all())

    def clean_name(self) -> str:
        if self.cleaned_data["name"] == EDITORS:
            raise forms.ValidationError(_("This name belongs to the editors' role. Choose another."))
        return self.cleaned_data["name"]


@admin.register(Group, site=site)
class GroupAdmin(admin.ModelAdmin):
    form = GroupForm
    fields = ["name", "members", "opened_sources"]
    readonly_fields = ["opened_sources"]
    list_display = ["name", "member_count"]
    ordering = search_fields = ("name",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Group]:
        return Group.objects.exclude(name=EDITORS).annotate(member_count=Count("user"))

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        form.instance.user_set.set(form.cleaned_data["members"])

    @admin.display(description=_("members"))
    def member_count(self, group: Any) -> int:
        return int(group.member_count)

    @admin.display(description=_("sources"))
    def opened_sources(self, group: Any) -> str:
        opened = group.sources.filter(audience=Source.Audience.GROUPS) if group.pk else []
        return ", ".join(source.name for source in opened) or "–"
