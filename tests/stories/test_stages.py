"""From a transcript to stored stories, topics and events, and through editors' changes."""

from dataclasses import replace

import pytest
from django.contrib.auth.models import AnonymousUser

from archive.catalogue import save_details
from archive.jobs.queueing import enqueue
from archive.models import Job, Source
from asr_engine import records
from stories import editing, stages
from stories.exchange import import_stories, story_records
from stories.models import Story, Topic
from stories.reading import event_stories, latest_events, visible_stories, with_related_counts
from tests.support.holdings.news import BANK, BULLETIN, DIZHEN, ERDBEBEN, FOOTBALL, QUAKE, VACCINE, timed
from transcription.store import load_segments, save_transcript

DISASTER, ECONOMY, HEALTH, SOCIETY, SPORT = (f"medtop:{number:02}000000" for number in (3, 4, 7, 14, 15))


def codes(story):
    return [topic.code for topic in Story.objects.get(pk=story.pk).topic_list]


def test_a_recording_gets_stories_and_a_second_run_changes_nothing(add_recording, process, either_way):
    recording = add_recording(*timed(BULLETIN))
    stories = process(recording)
    assert [(story.start, story.end) for story in stories] == [(0.5, 27.5), (28, 55), (55.5, 82.5)]
    assert [codes(story)[0] for story in stories] == [DISASTER, SPORT, ECONOMY]
    assert stories[0].title.startswith("A strong earthquake") and "Palu" in stories[0].names
    before = list(Story.objects.values())
    process(recording)
    assert list(Story.objects.values()) == before


def test_no_speech_gives_no_stories(add_recording, process):
    assert process(add_recording()) == []


def test_stories_come_even_if_the_encoder_cannot_be_had(add_recording, run_jobs, settings, tmp_path):
    settings.NEWSREEL_TEXT_ENCODER = str(tmp_path)
    recording = add_recording(*BULLETIN)
    for stage in settings.NEWSREEL_AFTER_TEXT_CHANGE:
        enqueue(stage, recording.pk)
    run_jobs("embed", "cut")
    assert Job.objects.get(stage="embed").status == Job.Status.FAILED
    assert recording.stories.count() == 3


def test_editors_work_survives_a_new_transcript(add_recording, process, make_user):
    recording, editor = add_recording(*timed([*BULLETIN, *VACCINE])), make_user("change")
    quake, football, *_ = process(recording)
    second = editing.split(quake, 11.5, editor)
    editing.rewrite(second, editor, title="Tsunami", topics=Topic.objects.filter(code=SOCIETY))
    editing.merge_with_next(football, editor)
    assert [story.start for story in recording.stories.all()] == [0.5, 11.5, 28, 83]
    assert codes(second) == [SOCIETY]

    moved = [replace(s, start=s.start - 0.4, end=s.end - 0.4) for s in load_segments(recording.pk)]
    save_transcript(recording.pk, records.Transcript(duration=110, segments=tuple(moved)))
    stories = process(recording)
    assert [story.start for story in stories] == pytest.approx([0.1, 11.1, 27.6, 82.6])
    assert (stories[1].title, codes(stories[1])) == ("Tsunami", [SOCIETY])
    assert [story.edited for story in stories] == [True, True, True, False]

    editing.reset(stories[2], editor)
    assert len(process(recording)) == 5


def test_an_edit_outlives_its_text(add_recording, process, make_user):
    recording = add_recording(*timed(BULLETIN))
    editing.rewrite(process(recording)[2], make_user("change"), title="Rates")
    save_transcript(recording.pk, records.Transcript(duration=90, segments=tuple(timed(QUAKE))))
    assert [story.title[:8] for story in process(recording)] == ["A strong", "Rates"]


def test_an_edit_made_during_a_cut_is_not_overwritten(add_recording, process, make_user, monkeypatch):
    recording, editor = add_recording(*BULLETIN), make_user("change")
    first = process(recording)[0]
    save, seen = stages.save_stories, []

    def interrupt(*arguments):
        monkeypatch.setattr(stages, "add_pictures", lambda *arguments: None)
        editing.rewrite(first, editor, title="Mine")

    def watch(recording_id, drafts, encoder):
        seen.append(drafts[0].story.title)
        save(recording_id, drafts, encoder)

    monkeypatch.setattr(stages, "add_pictures", interrupt)
    monkeypatch.setattr(stages, "save_stories", watch)
    process(recording)
    assert set(seen) == {"Mine"}


def test_a_correction_teaches_like_stories_and_no_others(add_recording, process, make_user, either_way):
    (corrected,) = process(add_recording(*VACCINE[:3]))
    alike, other = process(add_recording(*VACCINE[1:], *BANK))
    assert codes(alike) == [HEALTH]
    editing.rewrite(corrected, make_user("change"), topics=Topic.objects.filter(code=SOCIETY))
    Job.objects.filter(stage="index").delete()
    assert "new topics: 1." in stages.nightly()
    assert (codes(alike), codes(other)) == ([SOCIETY], [ECONOMY])
    assert Job.objects.get(stage="index").recording == alike.recording


def test_an_editors_topic_needs_only_a_description(add_recording, process, with_encoder):
    Topic.objects.create(code="quakes", name="Earthquakes", description="Tremors and the damage they do.")
    stories = [*process(add_recording(*BULLETIN)), *process(add_recording(*timed(DIZHEN, "zh")))]
    assert ["quakes" in codes(story) for story in stories] == [True, False, False, True]
    assert codes(stories[0])[0] == DISASTER


def test_the_night_cuts_what_was_transcribed_before(add_recording, run_jobs):
    recording = add_recording(*BULLETIN)
    stages.nightly()
    run_jobs("cut")
    assert recording.stories.count() == 3


def test_events_link_days_channels_and_languages(add_recording, process, run_jobs, with_encoder):
    english = add_recording(*BULLETIN, aired="2018-09-28")
    german = add_recording(*ERDBEBEN, language="de", source="Zwei", aired="2018-09-29")
    chinese = add_recording(*timed(DIZHEN, "zh"), source="San", aired="2018-10-02")
    later = add_recording(*QUAKE, aired="2021-01-15")
    for recording in (english, german, chinese, later, english):
        process(recording)
    (event,) = latest_events(AnonymousUser(), 9)
    assert [story.recording for story in event_stories(AnonymousUser(), event["event"])] == [
        english,
        german,
        chinese,
    ]

    later.aired = "2018-09-30"
    save_details(later, ["aired"])
    run_jobs("link")
    assert [(each["event"], each["count"]) for each in latest_events(AnonymousUser(), 9)] == [
        (event["event"], 4)
    ]


def test_an_event_never_tells_of_a_hidden_story(add_recording, process, make_user):
    process(add_recording(*FOOTBALL))
    (hidden,) = process(add_recording(*FOOTBALL[:4], source="Closed", audience=Source.Audience.SIGNED_IN))

    def seen(user):
        related = with_related_counts(visible_stories(user), user).values_list("related", flat=True)
        return len(latest_events(user, 9)), len(event_stories(user, hidden.event_id)), list(related)

    assert seen(make_user()) == (1, 2, [1, 1])
    assert seen(AnonymousUser()) == (0, 0, [0])


def test_imported_stories_are_kept_but_yield_to_editors(add_recording, process, make_user):
    recording = add_recording(*timed(BULLETIN))
    told = [
        records.Story(start=0, end=17, title="One", summary="First.", topics=("Sport",)),
        records.Story(start=17, end=83, title="Two", summary="Second.", topics=("Health",)),
    ]
    import_stories(recording.pk, told)
    first, _ = process(recording)
    assert story_records(recording.pk) == told

    editing.rewrite(first, make_user("change"), title="Mine")
    import_stories(recording.pk, [replace(each, title="New") for each in told])
    assert [story.title for story in process(recording)] == ["Mine", "New"]


def test_one_untitled_section_does_not_pin_the_recording(add_recording, process):
    recording = add_recording(*BULLETIN)
    import_stories(recording.pk, [records.Story(start=0, end=recording.duration)])
    assert len(process(recording)) == 3
