"""The two recordings here are fictional news, in synthetic speech (Piper's voice `ljspeech`)."""

import gzip
import json
from datetime import timedelta
from io import StringIO
from pathlib import Path

import pytest
from django.core.management import call_command
from django.utils import timezone

from archive.errors import ArchiveError
from archive.jobs.queueing import enqueue, reprocess
from archive.models import CaptionTrack, Recording, Source
from asr_engine import lm, records
from transcription.editing.corrections import correct_segment
from transcription.learning import forgetting
from transcription.learning.scopes import Scope
from transcription.learning.texts import add_paragraphs
from transcription.learning.versions import guidance_for, stop_using
from transcription.models import ModelVersion, NewsFeed, NewsText, NewWord
from transcription.store import save_transcript

HERE = Path(__file__).parent
NAME = "Brandvik"
NEWS = [
    "Voters chose Marisa Brandvik as their mayor.",
    "Critics of Marisa Brandvik want a second count.",
    "The council heard Marisa Brandvik speak about the budget.",
]
TEXTS = "/admin/transcription/newstext/"
VERSIONS = "/admin/transcription/modelversion/"


def command(*arguments):
    call_command(*map(str, arguments), stdout=(out := StringIO()))
    return out.getvalue()


@pytest.fixture
def ingest(run_jobs):
    def ingest(name):
        command("ingest", HERE / f"synthetic-{name}.mp3", "--language", "en", "--wait")
        return Recording.objects.latest("pk")

    return ingest


@pytest.fixture
def night(run_jobs):
    def night():
        before = ModelVersion.objects.count()
        job = enqueue("learn")
        run_jobs("learn")
        job.refresh_from_db()
        assert (job.status, job.error) == ("done", "")
        return list(ModelVersion.objects.order_by("pk")[before:])

    return night


def said(recording):
    return " ".join(recording.segments.current().values_list("text", flat=True))


def knows(source, word):
    guidance = guidance_for(source, ["en"])["en"]
    return bool(guidance.lm) and word in lm.load_model(guidance.lm)


def reports(subject, count=30):
    return [
        f"The {subject} council met on day {day} to talk about the {subject} budget." for day in range(count)
    ]


def test_a_misheard_name_is_right_after_a_night_with_news_text(ingest, tmp_path, settings, run_jobs):
    first = ingest("first")
    assert "mayor" in said(first) and NAME not in said(first)
    (tmp_path / "news").mkdir()
    (tmp_path / "news" / "today.txt").write_text("\n".join(NEWS))
    NewsFeed.objects.create(address=str(tmp_path / "news"), language="en")
    settings.NEWSREEL_BACKUP = "none"
    command("nightly")

    second = ingest("second")
    assert NAME in said(second)
    (used,) = json.loads(command("export", second.pk, "--format", "json"))["language_models"]
    assert used["name"] == str(ModelVersion.objects.get(in_use=True))
    reprocess(first, "recognize")
    run_jobs()
    assert NAME in said(first)


def test_corrected_audio_decides_and_captions_count_where_they_are_heard(ingest, night, make_user):
    recording = ingest("first")
    cues = "The new mayor, Marisa Brandvik, opened the harbour today. Buy Zorbex soap at every good shop."
    CaptionTrack.objects.create(
        recording=recording, kind="text", vtt=f"WEBVTT\n\n00:00.000 --> 00:05.000\n{cues}\n"
    )
    night()
    learned = NewsText.objects.get().text
    assert NAME in learned and "Zorbex" not in learned

    ModelVersion.objects.update(in_use=False)
    correct_segment(recording.segments.current().get(), cues.partition(" Buy")[0], make_user("change"))
    add_paragraphs(Scope("en", recording.source_id), NEWS, "scripts")
    (version,) = night()
    assert (version.verdict, version.in_use) == ("audio", True)
    assert version.error_rate < version.error_rate_before


def test_a_version_is_built_for_new_text_and_promoted_only_if_better(night):
    add_paragraphs(Scope("en"), reports("harbour"), "first")
    (first,) = night()
    assert first.in_use and first.perplexity < first.perplexity_before / 2
    assert night() == []

    add_paragraphs(Scope("en"), ["Quiet rivers seldom freeze."], "unlike anything")
    (second,) = night()
    assert (second.verdict, ModelVersion.objects.get(in_use=True)) == ("no_better", first)
    add_paragraphs(Scope("en"), reports("railway"), "third")
    assert night() == [ModelVersion.objects.get(in_use=True)]


def test_recent_text_is_mixed_with_a_large_background(night):
    add_paragraphs(Scope("en"), reports("harbour", 2100), "old")
    NewsText.objects.update(added_at=timezone.now() - timedelta(days=30))
    night()
    add_paragraphs(Scope("en"), reports("railway", 20), "new")
    night()
    model = lm.load_model(guidance_for(Source.objects.create(name="One"), ["en"])["en"].lm)
    harbour, railway = (model.scores([["the", word]])[1] for word in ("harbour", "railway"))
    assert railway > harbour - 1, "a hundredth of the text, but this week's"


def test_a_sources_text_serves_it_alone_and_deleted_text_is_forgotten(night):
    own, other = (Source.objects.create(name=name) for name in ("Closed", "Other"))
    add_paragraphs(Scope("en"), reports("harbour"), "general")
    add_paragraphs(Scope("en", own.pk), reports("secret"), "scripts")
    night()
    assert [knows(own, "secret"), knows(own, "harbour")] == [True, True]
    assert [knows(other, "secret"), knows(other, "harbour")] == [False, True]
    NewsText.objects.filter(name="scripts").delete()
    night()
    assert [knows(own, "secret"), knows(own, "harbour")] == [False, True]


def test_the_admin_uploads_sees_figures_rolls_back_and_decides_on_words(
    night, admin_client, tmp_path, client, make_user
):
    source = Source.objects.create(name="One", words="Example Island")
    for name, lines in {"a.txt": reports("harbour"), "b.txt": NEWS * 2 + reports("railway")}.items():
        (path := tmp_path / name).write_text("\r\n".join(lines), encoding="utf-16")
        admin_client.post("/admin/transcription/newstext/add/", {"file": path.open("rb")})
        admin_client.post(VERSIONS, {"learn-now": ""})
        night()
    first, second = ModelVersion.objects.order_by("pk")
    page = admin_client.get(VERSIONS).text
    assert page.count('<circle class="after"') == 2 and f"→ {second.perplexity:.0f}" in page

    def act(address, action, row):
        admin_client.post(address, {"action": action, "_selected_action": row.pk})
        return guidance_for(source, ["en"])["en"]

    word = NewWord.objects.get(text=NAME)
    assert NAME not in act("/admin/transcription/newword/", "reject", word).words
    assert act(VERSIONS, "use", first).name == str(first)
    assert act("/admin/transcription/newword/", "approve", word).words == ("Example Island", NAME)
    client.force_login(make_user("change"))
    assert client.get(VERSIONS).status_code == 403


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("de", "Der Bürgermeister hat heute den neuen Hafen der Insel 東京都港 eröffnet."),
        ("sr", "Градоначелник је данас отворио нову луку на острву."),
        ("pt", "O presidente da câmara abriu hoje o novo porto da ilha."),
        ("hr", "Gradonačelnik je danas otvorio novu luku na otoku."),
        ("zh", "市长今天为岛上的新港口揭幕。"),
        ("ja", "市長は今日、島の新しい港を開きました。"),
    ],
)
def test_learn_tells_the_language_and_promotes_at_once(home, tmp_path, code, text):
    (tmp_path / "a.txt").write_text(text)
    assert "is in use for Radio" in command("learn", tmp_path / "a.txt", "--source", "Radio")
    command("learn", tmp_path / "a.txt", "--source", "radio")
    assert guidance_for(Source.objects.get(), [code])[code].name == str(ModelVersion.objects.get())


def test_learn_names_the_files_that_it_cannot_use_and_takes_the_others(home, tmp_path, capsys):
    (folder := tmp_path / "text").mkdir()
    (folder / "good.txt").write_text("\n".join(NEWS))
    (folder / "empty.txt").write_text("\n")
    (folder / "german.txt").write_text("Der Bürgermeister hat heute den neuen Hafen der Insel eröffnet.")
    with pytest.raises(ArchiveError, match="2 of 3 files"):
        command("learn", folder, "--language", "EN-gb")
    errors = capsys.readouterr().err
    assert "empty.txt" in errors and "german.txt seems to be in another language" in errors
    assert NAME in ModelVersion.objects.get(in_use=True, language="en").names


def corrected(source, text, user):
    recording = Recording.objects.create(source=source, title="News", sha256=text[:64], duration=5)
    segment = records.Segment(start=0, end=5, text="Something else.", language="en")
    save_transcript(recording.pk, records.Transcript(duration=5, segments=(segment,)))
    correct_segment(recording.segments.get(), text, user)
    return recording


def stored_text(settings):
    """All that learning keeps, in its files and its tables."""
    files = [gzip.decompress(path.read_bytes()).decode() for path in Path(settings.MEDIA_ROOT).rglob("*.gz")]
    rows = [list(model.objects.values()) for model in (ModelVersion, NewWord, NewsText)]
    return f"{files}{rows}".lower()


@pytest.mark.parametrize("removal", ["deleted", "deleted, built by 0.1.0", "moved", "the only text"])
def test_a_removed_recording_is_in_no_version_or_word_after_the_next_night(
    removal, night, make_user, settings
):
    source, editor = Source.objects.create(name="One"), make_user("change")
    recording = corrected(source, "The witness Zorblat Quenby named Marisa Brandvik.", editor)
    command("learn")
    if removal != "the only text":
        corrected(source, NEWS[0], editor)
        add_paragraphs(Scope("en", source.pk), reports("harbour"), "scripts")
        night()
    NewWord.objects.filter(text__in=["Zorblat", NAME]).update(state=NewWord.State.APPROVED)
    assert knows(source, "zorblat") and "witness" in stored_text(settings)

    if "0.1.0" in removal:
        ModelVersion.objects.update(recordings=None)
    if removal == "moved":
        Recording.objects.filter(pk=recording.pk).update(source=Source.objects.create(name="Closed"))
    else:
        recording.delete()
    night()
    words = guidance_for(source, ["en"])["en"].words
    assert not knows(source, "zorblat") and "Zorblat" not in words
    if removal != "moved":
        assert not any(word in stored_text(settings) for word in ("zorblat", "quenby", "witness"))
    if removal != "the only text":
        assert knows(source, "harbour") and NewWord.objects.get(text=NAME, source=source).state == "approved"


def test_the_models_of_a_deleted_source_leave_the_store(night, settings, monkeypatch):
    monkeypatch.setattr(forgetting, "_BEING_SAVED_S", -1)
    source = Source.objects.create(name="Closed")
    add_paragraphs(Scope("en"), reports("harbour"), "general")
    add_paragraphs(Scope("en", source.pk), reports("secret"), "scripts")
    night()
    source.delete()
    assert "secret" in stored_text(settings)
    night()
    assert "secret" not in stored_text(settings) and "harbour" in stored_text(settings)


def test_text_that_was_rolled_back_stays_out_until_it_is_restored(night, admin_client):
    source = Source.objects.create(name="One")

    def learn(subject, source_id=None):
        add_paragraphs(Scope("en", source_id), reports(subject), subject)
        return night()[0]

    def known():
        return {word for word in ("harbour", "casino", "railway", "airport") if knows(source, word)}

    def act(address, action, row):
        admin_client.post(address, {"action": action, "_selected_action": row.pk})

    first, _, bad = learn("harbour"), learn("ferry", source.pk), learn("casino")
    act(VERSIONS, "use", first)
    night()
    assert known() == {"harbour"}, "the source's model had mixed it in"
    learn("railway")
    assert known() == {"harbour", "railway"}
    assert admin_client.get(TEXTS).text.count('alt="False"') == 1

    act(TEXTS, "restore", NewsText.objects.get(name="casino"))
    night()
    assert known() == {"harbour", "railway", "casino"}

    NewsText.objects.update(is_restored=False)
    act(VERSIONS, "use", bad)
    learn("airport")
    assert known() == {"harbour", "casino", "airport"}, "going forward to it takes back what came after"


def test_a_model_that_was_stopped_does_not_come_back_with_the_next_text(night):
    source = Source.objects.create(name="One")
    add_paragraphs(Scope("en"), reports("casino"), "bad")
    stop_using(*night())
    add_paragraphs(Scope("en"), reports("harbour"), "good")
    night()
    assert (knows(source, "harbour"), knows(source, "casino")) == (True, False)
