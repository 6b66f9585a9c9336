import json

import pytest
from django.urls import reverse

from archive.models import Recording
from asr_engine.records import Segment
from newsreel.exchange.transcripts import export_transcript
from stories.models import ShotList, Story, Storyboard
from transcription.models import Person
from transcription.people.name_straps import offers_in
from transcription.people.names import names_in

REPORT = [
    (0, 10, "S1", "Snow has closed the roads."),
    (10, 20, "S1", "Ploughs are out all over the city."),
    (21, 28, "S2", "Please stay at home."),
    (29, 40, "S1", "Governor Ann Leeds visited a shelter."),
]
CUTS = [0, 8, 15, 21, 29]


@pytest.fixture
def report(add_recording):
    said = (Segment(start=a, end=b, speaker=who, text=text, language="en") for a, b, who, text in REPORT)
    recording = add_recording(*said, has_video=True)
    ShotList.objects.create(recording=recording, shots=[[cut, cut + 1, 40, False] for cut in CUTS])
    return recording


@pytest.fixture
def editor(client, make_user):
    client.force_login(make_user("change"))
    return client


def show(recording, start, end, text, kind="name"):
    fields = {"text": text, "as_read": text, "kind": kind, "frame": "frame.jpg", "language": "en"}
    return recording.screen_texts.create(start=start, end=end, **fields)


def confirm(client, strap, name, speaker):
    address = reverse("accept-name", args=[strap.recording_id, strap.pk])
    return client.post(address, {"name": name, "speaker": speaker}, follow=True).text


@pytest.mark.parametrize(
    ("straps", "offered"),
    [
        ([(22, 26, "MIA WU\nMAYOR OF BOSTON")], [("S2", "Mia Wu", "Mayor of Boston")]),
        ([(16, 19, "Val Castro\nCorrespondent")], [("S1", "Val Castro", "Correspondent")]),
        ([(16, 19, "Tom Reed\nPlough driver")], []),
        ([(30, 34, "ANN LEEDS\nGovernor")], []),
        ([(17, 25, "Mia Wu\nMayor")], []),
        ([(22, 26, "Mia Wu\nMayor"), (22, 26, "Tom Reed\nSheriff")], []),
        ([(22, 26, "STAY AT HOME", "headline")], []),
    ],
    ids=["soundbite", "reporter", "voice-over", "spoken of", "two speak", "two names", "headline"],
)
def test_a_name_strap_is_offered_only_for_someone_who_speaks(report, straps, offered):
    for strap in straps:
        show(report, *strap)
    assert [(each.speaker, each.name, each.role) for each in offers_in(report, CUTS)] == offered


def test_one_click_names_the_turn_and_a_second_changes_nothing(report, editor):
    strap = show(report, 22, 26, "MIA WU\nMayor of Boston")
    page = editor.get(reverse("correct", args=[report.pk])).text
    assert "<strong>Mia Wu</strong>" in page and strap.frame_url in page
    assert "Saved." in confirm(editor, strap, "Mia Wu", "S2")
    assert "no longer stands" in confirm(editor, strap, "Mia Wu", "S2")
    name = names_in(report.pk).of("S2", 21, 28)
    assert (name.person, name.is_sure) == (Person.objects.get(description="Mayor of Boston"), True)


def test_a_second_name_for_one_label_takes_only_its_own_turn(report, editor):
    confirm(editor, show(report, 1, 5, "Val Castro\nReporter"), "Val Castro", "S1")
    confirm(editor, show(report, 30, 34, "Tom Reed\nSheriff"), "Tom Reed", "S1")
    names = names_in(report.pk)
    spoken = [names.of(row.speaker, row.start, row.end) for row in report.segments.current()]
    assert [name and name.exported for name in spoken] == ["Val Castro", "Val Castro", None, "Tom Reed"]


def test_a_correction_reaches_the_export_and_a_second_editor_is_told_of_it(report, editor):
    strap = show(report, 1, 5, "SNOW CLOSFS ROADS", "headline")
    address, typed = reverse("correct-screen-text", args=[report.pk, strap.pk]), {"kind": "headline"}
    assert editor.post(address, {**typed, "text": "Snow closes\r\n roads "}).status_code == 302
    late = editor.post(address, {**typed, "text": "Snow shuts roads"})
    assert late.status_code == 400 and "“Snow closes roads”" in late.text and "Snow shuts roads" in late.text
    exported = json.loads(export_transcript(report, "json"))["on_screen"]
    assert exported == [{"start": 1, "end": 5, "text": "Snow closes\nroads", "kind": "headline"}]
    assert report.jobs.filter(stage="index").exists()
    editor.post(address, {**typed, "was": late.context["was"], "remove": ""})
    assert json.loads(export_transcript(report, "json"))["on_screen"] == []


def test_a_slate_offers_its_title_and_each_reading_of_its_date(report, editor):
    show(report, 0, 5, "TITLE: AUTO EMISSIONS\nRECORDED: 01/01/86\nAIRDATE: 01/02/86", "slate")
    offer = editor.get(report.get_absolute_url()).context["slate_offer"]
    assert [date.iso for date in offer.dates] == ["1986-02-01", "1986-01-02"]
    Recording.objects.update(title="Typed meanwhile")
    editor.post(reverse("accept-slate", args=[report.pk]), {"title": offer.title, "was": offer.replaces})
    assert Recording.objects.get().title == "Typed meanwhile"
    for taken in ({"title": "Auto Emissions"}, {"aired": "1986-01-02"}, {"title": "Never offered"}):
        editor.post(reverse("accept-slate", args=[report.pk]), taken)
    assert Recording.objects.values_list("title", "aired").get() == ("Auto Emissions", "1986-01-02")
    assert editor.get(report.get_absolute_url()).context["slate_offer"] is None


def test_the_storyboard_gives_each_shot_what_was_shown_and_said(add_recording, client):
    recording = add_recording("Snow has closed the roads.", "Now the sport.", has_video=True)
    Storyboard.objects.create(recording=recording, starts=[0, 2, 5], sheets=["a.jpg"], width=16, height=9)
    for start, end in ((0, 5), (5, 8)):
        Story.objects.create(recording=recording, start=start, end=end, title="A story")
    show(recording, 1.8, 7, "SNOW", "headline")
    address = reverse("storyboard", args=[recording.pk])

    def panels(**asked):
        page = client.get(address, asked).context["page"]
        return [("".join(each.said).strip(), len(each.shown), each.view_box) for each in page]

    assert panels() == [
        ("Snow has", 0, "0 0 16 9"),
        ("closed the roads.", 1, "16 0 16 9"),
        ("Now the sport.", 0, "32 0 16 9"),
    ]
    assert panels(t=6) == [("Now the sport.", 1, "32 0 16 9")]


def test_a_source_that_withholds_its_media_shows_text_and_no_frame(report, client):
    show(report, 1, 5, "SNOW CLOSES ROADS", "headline")
    Storyboard.objects.create(recording=report, starts=[0], sheets=["a.jpg"], width=16, height=9)
    addresses = [reverse(name, args=[report.pk]) for name in ("storyboard", "screen-texts")]
    assert all(".jpg" in client.get(address).text for address in addresses)
    report.source.withholds_media = True
    report.source.save()
    for page in (client.get(address).text for address in addresses):
        assert "SNOW CLOSES ROADS" in page and ".jpg" not in page
