"""What a user may do. Which sources they may do it in is a matter of `archive.access`."""

from django.contrib.auth.models import Group, Permission, User
from django.db import models, transaction
from django.utils.translation import gettext_lazy as _

EDITORS = "Editors"  # the group that carries the role's permissions

_EDITORS_MAY = {
    ("archive", "recording"): ("view", "add", "change"),
    ("archive", "job"): ("view",),
    ("stories", "topic"): ("view", "add", "change"),
}


class Role(models.TextChoices):
    VIEWER = "viewer", _("Viewer: searches, watches, cites and exports")
    EDITOR = "editor", _("Editor: also adds recordings, corrects them, and sees drafts")
    ADMIN = "admin", _("Admin: sees every source, deletes recordings, and manages sources and users")


def role_of(user: User) -> Role:
    """For many users at once, prefetch `groups`."""
    if user.is_superuser:
        return Role.ADMIN
    return Role.EDITOR if any(group.name == EDITORS for group in user.groups.all()) else Role.VIEWER


def admins_with_password() -> list[User]:
    """Those who can get in without a mail, a link or another service."""
    admins = User.objects.filter(is_superuser=True, is_active=True)
    return [admin for admin in admins if admin.has_usable_password()]


def is_last_admin(user: User) -> bool:
    """As it is stored. An admin who has only been invited, or has only single sign-on, does not count."""
    return (admins_with_password() or list(User.objects.filter(is_superuser=True)[:1])) == [user]


@transaction.atomic
def set_role(user: User, role: Role) -> None:
    """The role takes the place of any permissions that the user had of their own."""
    user.is_superuser, user.is_staff = role == Role.ADMIN, role != Role.VIEWER
    user.save(update_fields=["is_superuser", "is_staff"])
    user.user_permissions.clear()
    if role == Role.EDITOR:
        user.groups.add(_editors())
    else:
        user.groups.remove(*Group.objects.filter(name=EDITORS))


def _editors() -> Group:
    group = Group.objects.get_or_create(name=EDITORS)[0]
    for (app, model), actions in _EDITORS_MAY.items():
        names = [f"{action}_{model}" for action in actions]
        group.permissions.add(*Permission.objects.filter(content_type__app_label=app, codename__in=names))
    return group
