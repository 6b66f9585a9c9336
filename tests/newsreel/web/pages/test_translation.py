"""A story in the reader's language, by the small model of tests/support/marian."""

import pytest
from django.urls import reverse

from archive.models import Job
from stories.models import Event, Story
from tests.support.pages import body, text

REPORT = "Die Polizei hat in Köln 12 Pferde gerettet."
UNKNOWN = "Der Vertrag wurde nicht unterschrieben."
FORECAST = "Morgen gibt es Schnee in München."


@pytest.fixture
def bulletin(add_recording):
    recording = add_recording(REPORT, UNKNOWN, FORECAST, language="de")
    own = {"recording": recording, "language": "de"}
    Story.objects.create(start=0, end=12.9, title=REPORT, summary="Guten Abend.", **own)
    Story.objects.create(start=13, end=19, title=FORECAST, **own)
    return recording


def address(recording, query="t=1"):
    return f"{reverse('translation', args=[recording.pk])}?{query}"


def subtitles(client, recording):
    return body(client.get(reverse("translated-subtitles", args=[recording.pk])))


def test_a_story_is_translated_whole_and_what_fails_the_check_is_withheld(client, bulletin, run_jobs):
    assert "Translate this story" in text(client.get(address(bulletin)))
    assert not Job.objects.filter(stage="translate")
    assert "data-pending" in body(client.post(address(bulletin), follow=True))
    run_jobs("translate")
    page = text(client.get(address(bulletin)))
    assert f"The police rescued 12 horses in Cologne. {REPORT}" in page
    assert "Summary Good evening." in page
    assert f"{UNKNOWN} withheld" in page
    assert FORECAST not in page
    vtt = subtitles(client, bulletin)
    assert all(each in vtt for each in ("00:00:00.000 --> ", "The police rescued", "[…]"))
    assert "snow" not in vtt


def test_a_correction_hides_the_old_translation_until_it_is_translated(client, bulletin, run_jobs):
    client.post(address(bulletin, "t=14"))
    run_jobs("translate")
    bulletin.segments.filter(text=FORECAST).update(text=FORECAST.replace("Schnee", "Nebel"))
    page = text(client.get(address(bulletin, "t=14")))
    assert "Nebel in München. not translated" in page
    assert "Translate what has changed" in page
    assert "snow" not in subtitles(client, bulletin)
    client.post(address(bulletin, "t=14"))
    run_jobs("translate")
    assert "fog in Munich" in subtitles(client, bulletin)


def test_only_requests_that_make_work_are_limited(client, bulletin, settings):
    settings.NEWSREEL_TRANSLATIONS_PER_HOUR = 1
    asked = [client.post(address(bulletin, query)) for query in ("t=0", "t=9", "t=14&to=de", "t=14", "to=xx")]
    assert [response.status_code for response in asked] == [302, 302, 302, 429, 404]
    assert "hourly limit" in text(asked[3])
    assert Job.objects.filter(stage="translate").count() == 1


def test_a_recording_without_stories_is_translated_too(client, add_recording, run_jobs):
    recording = add_recording(FORECAST, language="de")
    client.post(address(recording))
    run_jobs("translate")
    assert "snow in Munich" in text(client.get(address(recording)))


def test_only_editors_learn_why_a_model_cannot_be_had(client, admin_client, bulletin, run_jobs, settings):
    settings.NEWSREEL_TRANSLATION_MODELS = "de-en=/no/such/folder"
    client.post(address(bulletin))
    run_jobs("translate")
    page = text(client.get(address(bulletin)))
    assert ("The translation failed." in page, "/no/such" in page, REPORT in page) == (True, False, True)
    assert "/no/such/folder" in text(admin_client.get(address(bulletin)))


def test_with_no_model_a_reader_gets_the_event_and_the_dictionary(client, add_recording):
    event = Event.objects.create()

    def story(title, language, **fields):
        recording = add_recording(title, language=language, **fields)
        words = {"keywords": ["海啸", "咔咔咔"], "names": ["印度尼西亚"]}
        Story.objects.create(
            recording=recording, start=0, end=1, title=title, language=language, event=event, **words
        )
        return recording

    recording = story("印度尼西亚发生海啸", "zh")
    story("A wave hits Sulawesi", "en-GB")
    story("Eine Flutwelle", "de")
    story("A secret wave", "en", source="Closed", audience="groups")
    page = text(client.post(address(recording), follow=True))
    assert not Job.objects.filter(stage="translate")
    for expected in ("no model to translate", "A wave hits Sulawesi", "印度尼西亚Indonesia", "海啸tsunami"):
        assert expected in page
    assert not any(unwanted in page for unwanted in ("Flutwelle", "secret", "咔咔咔"))


@pytest.mark.parametrize(
    ("language", "before", "after", "word", "sense"),
    [
        ("zh", "昨天发生海", "啸。", "海啸", "tsunami"),
        ("zh-TW", "昨天發生", "海嘯。", "海嘯", "tsunami"),
        ("ja", "昨日パンを食べま", "した。", "食べる", "to eat"),
        ("ja", "大きな", "津波が来た", "津波", "tsunami"),
        ("de", "", "Welle", "", None),
        ("zh", "海啸", "", "", None),
    ],
)
def test_the_word_that_is_pointed_at_is_looked_up(client, bulletin, language, before, after, word, sense):
    asked = {"language": language, "before": before, "after": after}
    found = client.get(reverse("look-up", args=[bulletin.pk]), asked).json()
    assert (found["word"], next(iter(found["senses"]), None)) == (word, sense)
