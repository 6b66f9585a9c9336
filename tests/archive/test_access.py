from datetime import timedelta

import pytest
from django.contrib.auth.models import AnonymousUser, Group
from django.utils import timezone

from archive.access import visible_recordings
from archive.models import Source


@pytest.fixture
def groups(add_recording):
    groups = [Group.objects.create(name=name) for name in ("desk", "library")]
    for audience in Source.Audience.values:
        add_recording(title=audience, source=audience, audience=audience)
    Source.objects.get(name="groups").groups.set(groups)
    for state in ("draft", "withdrawn", "embargoed"):
        add_recording(title=state, source="public", state=state)
    for title, days in (("released", -1), ("coming", 1)):
        add_recording(
            title=title, source="public", state="embargoed", embargo_ends=timezone.now() + timedelta(days)
        )
    return groups


def titles(user):
    return sorted(visible_recordings(user).values_list("title", flat=True))


def test_each_audience_sees_its_published_recordings_once(groups, make_user):
    assert titles(AnonymousUser()) == ["public", "released"]
    assert titles(make_user()) == ["public", "released", "signed_in"]
    assert titles(make_user(groups=[Group.objects.create(name="other")])) == [
        "public",
        "released",
        "signed_in",
    ]
    assert titles(make_user(groups=groups)) == ["groups", "public", "released", "signed_in"]


def test_editors_see_every_state_but_only_their_sources(groups, make_user, admin_user):
    everything = titles(admin_user)
    assert len(everything) == 8
    assert titles(make_user("change")) == [title for title in everything if title != "groups"]


def test_a_deactivated_admin_is_a_stranger(groups, admin_user):
    admin_user.is_active = False
    assert titles(admin_user) == ["public", "released"]


def test_a_new_source_is_not_public():
    assert Source(name="New").audience == Source.Audience.SIGNED_IN
