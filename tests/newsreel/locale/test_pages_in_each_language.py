import re
from datetime import UTC, datetime

import pytest
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import translation

from archive.describing.air_dates import AirDate, parse_air_date
from archive.errors import ArchiveError
from archive.roles import Role, set_role
from newsreel.web.display import aired, hours
from tests.support.holdings.routes import add_belongings, add_bulletin, add_source

ID = 700_000
# Each page, by its route, and one message that it shows.
PAGES = {
    ("front", (), ""): "Search the archive",
    ("search", (), "?q=storm"): "Alert me to new stories",
    ("trends", (), "?q=storm"): "The same as a table",
    ("recording", (ID,), "?t=1.5"): "Keys and marks",
    ("correct", (ID,), ""): "Next doubtful",
    ("admin:index", (), ""): "Transcription",
    ("admin:archive_job_changelist", (), ""): "Preparing search by meaning",
    ("admin:archive_recording_change", (ID,), ""): "Audio track, captions and transcript",
}
LANGUAGES = ["de", "pt", "hr", "zh-hans", "ja"]


@pytest.fixture(autouse=True)
def back_to_english():
    yield
    translation.deactivate()


@pytest.fixture
def admin(home, client, settings):
    settings.NEWSREEL_TEXT_ENCODER = "none"
    user = User.objects.create_user("admin", password="secret")
    set_role(user, Role.ADMIN)
    client.force_login(user)
    return user


def numbers_in_attributes(html):
    tags = "".join(re.findall(r"<\w[^>]*>", html))
    for_machines = re.sub(r' (aria-label|title|placeholder|lang)="[^"]*"', "", tags)
    return re.findall(r'="([-\d.,% ]+)"', for_machines)


def test_the_main_pages_come_in_each_language_and_scripts_get_the_same_numbers(client, admin):
    add_belongings(ID, admin)
    moment = datetime(1998, 4, 28, 20, tzinfo=UTC)
    add_bulletin(ID, "zebra", add_source(ID, "zebra"), admin, aired=moment.isoformat())
    for (name, arguments, query), message in PAGES.items():
        address = reverse(name, args=arguments) + query
        english = client.get(address).text
        assert message in english
        for language in LANGUAGES:
            page = client.get(address, headers={"Accept-Language": language}).text
            with translation.override(language):
                assert translation.gettext(message) in page
            assert message not in page
            assert f'<html lang="{language}"' in page
            assert numbers_in_attributes(page) == numbers_in_attributes(english) != []


@pytest.mark.parametrize(
    ("asked", "given"),
    [
        ("de-AT", "de"),
        ("pt-BR,pt;q=0.9", "pt"),
        ("zh-TW", "zh-hans"),
        ("sr-Latn-RS,en;q=0.5", "hr"),
        ("fr, bs;q=0.8, en;q=0.5", "hr"),
        ("en-BS,sr;q=0.5", "en"),
        ("fr", "en"),
    ],
)
def test_a_browser_gets_the_nearest_language(home, client, asked, given):
    assert client.get("/", headers={"Accept-Language": asked})["Content-Language"] == given


def test_a_chosen_language_outranks_the_browser_s_and_says_who_translated_it(home, client):
    client.post(reverse("language"), {"language": "de"})
    assert (
        "hat ein Sprachmodell aus dem Englischen" in client.get("/", headers={"Accept-Language": "sr"}).text
    )


def test_a_suggested_spelling_is_a_link_inside_the_translated_sentence(client, admin):
    add_belongings(ID, admin)
    add_bulletin(ID, "zebra", add_source(ID, "zebra"), admin)
    page = client.get(reverse("search"), {"q": "stomr", "order": "newest"}, headers={"Accept-Language": "zh"})
    assert '您是不是要找“<a href="?q=storm&amp;order=newest">storm</a>”？' in page.text


def test_a_refused_upload_says_why_in_the_reader_s_language(client, admin):
    fields = {"file": SimpleUploadedFile("news.mp4", b"no film"), "source": add_source(ID, "zebra").pk}
    page = client.post(reverse("admin:archive_recording_add"), fields, headers={"Accept-Language": "de"})
    assert "Die Datei ist weder Audio noch Video" in page.text


def test_a_wrong_air_date_is_explained_in_the_reader_s_language():
    with translation.override("hr"), pytest.raises(ArchiveError, match="Napišite 1998-04-03 ili 1998-03-04"):
        parse_air_date("03/04/1998", UTC)


@pytest.mark.parametrize(
    ("language", "day", "length"),
    [
        ("en", "28 Apr 1998", "1,234.5 hours"),
        ("de", "28. April 1998", "1.234,5 Stunden"),
        ("pt", "28 abr 1998", "1.234,5 horas"),
        ("hr", "28. 4. 1998.", "1.234,5 h"),
        ("zh-hans", "1998年4月28日", "1234.5 小时"),
        ("ja", "1998年4月28日", "1,234.5時間"),
    ],
)
def test_dates_and_numbers_are_written_as_the_language_writes_them(language, day, length):
    with translation.override(language):
        assert (aired(AirDate("1998-04-28")), hours(1234.5)) == (day, length)
