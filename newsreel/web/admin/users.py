"""Users, each with one role, and the groups that open closed sources to them."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.forms import AdminUserCreationForm, UserChangeForm
from django.contrib.auth.models import Group, User
from django.db.models import Count, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from archive.roles import EDITORS, Role, role_of, set_role
from newsreel.web.admin.site import site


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
    pass


class UserForm(RoleForm, UserChangeForm):
    def clean(self) -> dict[str, Any]:
        stays_admin = self.cleaned_data.get("role") == Role.ADMIN and self.cleaned_data.get("is_active")
        others = User.objects.filter(is_superuser=True, is_active=True).exclude(pk=self.instance.pk)
        if self.instance.is_superuser and not stays_admin and not others.exists():
            raise forms.ValidationError(_("This is the only admin. Make someone else an admin first."))
        return super().clean() or self.cleaned_data


@admin.register(User, site=site)
class UserAdmin(auth_admin.UserAdmin):
    form, add_form = UserForm, NewUserForm
    add_fieldsets = [(None, {"fields": ["username", "email", "password1", "password2", "role", "groups"]})]
    fieldsets = [
        (None, {"fields": ["username", "password", "first_name", "last_name", "email"]}),
        (_("Access"), {"fields": ["role", "groups", "is_active", "last_login"]}),
    ]
    readonly_fields = ["last_login"]
    list_display = ["username", "role", "member_of", "email", "is_active"]
    list_filter = ["is_active", "groups"]
    filter_horizontal = []

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).prefetch_related("groups")

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        set_role(form.instance, Role(form.cleaned_data["role"]))

    def has_delete_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        return obj != request.user and super().has_delete_permission(request, obj)

    @admin.display(description=_("role"))
    def role(self, user: User) -> str:
        return str(
            {Role.VIEWER: _("Viewer"), Role.EDITOR: _("Editor"), Role.ADMIN: _("Admin")}[role_of(user)]
        )

    @admin.display(description=_("groups"))
    def member_of(self, user: User) -> str:
        return ", ".join(group.name for group in user.groups.all() if group.name != EDITORS)


@admin.register(Group, site=site)
class GroupAdmin(admin.ModelAdmin):
    fields = ["name"]
    list_display = ["name", "members"]
    ordering = search_fields = ("name",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Group]:
        return Group.objects.exclude(name=EDITORS).annotate(member_count=Count("user"))

    @admin.display(description=_("members"))
    def members(self, group: Any) -> int:
        return int(group.member_count)
