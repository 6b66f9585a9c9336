import pytest

from archive.jobs.queueing import enqueue, enqueue_after
from asr_engine.records import Partition, Segment, Speaker, Transcript, Turn
from stories.models import ShotList
from transcription.editing.speakers import name_speaker
from transcription.models import Person
from transcription.store import load_partition, save_transcript

# A reporter, R, and soundbites whose voices were taken for one. The last two follow each other directly.
SENTENCES = [(0, 14), (15, 21), (22, 29), (30, 36), (37, 44), (45, 50), (50, 56)]
HEARD = "RARARAA"
CUTS = [0, 3, 6, 9, 15, 22, 30, 37, 45, 50]
MAYOR, DRIVER, REPORTER = "Mia Wu\nMayor", "Tom Reed\nPlough driver", "Val Castro\nCorrespondent"


@pytest.fixture
def report(add_recording):
    def make(straps=(), story_starts=(0,), heard=HEARD, cuts=CUTS, imported=False):
        recording = add_recording("Snow.", has_video=True)
        spans = [{"start": a, "end": b, "speaker": who} for (a, b), who in zip(SENTENCES, heard, strict=True)]
        partition = Partition(
            duration=56,
            turns=(*(Turn(**span) for span in spans[:-2]), Turn(start=45, end=56, speaker=heard[-1])),
            speakers=tuple(Speaker(name=who, voice=(float(who == "A"), 0.0)) for who in sorted(set(heard))),
        )
        said = tuple(Segment(text="It snows.", language="en", **span) for span in spans)
        save_transcript(
            recording.pk, Transcript(duration=56, segments=said, partition=partition), imported=imported
        )
        ShotList.objects.create(recording=recording, shots=[[cut, cut + 1, 40, False] for cut in cuts])
        for start, text in straps:
            recording.screen_texts.create(start=start, end=start + 3, kind="name", text=text, language="en")
        for start in story_starts:
            recording.stories.create(start=start, end=56, title="Snow")
        return recording

    return make


@pytest.fixture
def separated(run_jobs):
    def run(recording):
        enqueue("separate_speakers", recording.pk)
        run_jobs("separate_speakers")
        assert not recording.jobs.filter(status="failed").exists()
        return " ".join(row.speaker for row in recording.segments.current())

    return run


@pytest.mark.parametrize(
    ("evidence", "speakers"),
    [
        ({}, "R A R A R A A"),
        ({"straps": [(16, MAYOR)]}, "R A R A R A A"),
        ({"straps": [(16, MAYOR), (31, "MIA WU\nMayor"), (46, "Mla Wu")]}, "R A R A R A A"),
        ({"straps": [(16, MAYOR), (31, DRIVER)]}, "R S1 R S2 R A A"),
        ({"straps": [(16, REPORTER), (31, DRIVER)]}, "R A R S1 R A A"),
        ({"straps": [(46, MAYOR), (51, DRIVER)]}, "R A R A R A S1"),
        ({"straps": [(46, MAYOR), (51, DRIVER)], "cuts": CUTS[:-1]}, "R A R A R A A"),
        ({"straps": [(46, "Jane Example"), (51, DRIVER)]}, "R A R A R A A"),
        ({"straps": [(31, MAYOR)], "heard": "RARRRAA"}, "R A R R R A A"),
        ({"straps": [(31, MAYOR)], "heard": "RABRBAA"}, "R A B S1 B A A"),
        ({"straps": [(31, MAYOR)], "heard": "RABRBAA", "cuts": CUTS[4:]}, "R A B R B A A"),
        ({"story_starts": [0, 22]}, "R A R S1 R S1 S1"),
        ({"story_starts": [0, 22], "straps": [(16, MAYOR), (31, MAYOR)]}, "R A R A R A A"),
        ({"straps": [(16, MAYOR), (31, DRIVER)], "imported": True}, "R A R A R A A"),
    ],
    ids=[
        "none",
        "one name",
        "one name, misread",
        "two names",
        "a journalist keeps the label",
        "one soundbite after another",
        "two names in one shot",
        "pictured while the presenter reads",
        "pictured under a voice-over",
        "a soundbite with the label of a voice-over",
        "the same without a voice-over",
        "soundbites in two stories",
        "named in both stories",
        "imported",
    ],
)
def test_the_picture_and_the_stories_divide_a_speaker(report, separated, evidence, speakers):
    recording = report(**evidence)
    assert separated(recording) == speakers
    assert separated(recording) == speakers


def test_turns_and_voices_follow_the_sentences(report, separated):
    recording = report([(46, MAYOR), (51, DRIVER)])
    separated(recording)
    partition = load_partition(recording.pk)
    assert [(turn.start, turn.end, turn.speaker) for turn in partition.turns[-2:]] == [
        (45, 50, "A"),
        (50, 56, "S1"),
    ]
    assert {each.name: each.voice[0] for each in partition.speakers} == {"R": 0, "A": 1, "S1": 1}
    assert recording.jobs.filter(stage="index").exists()


def test_it_follows_the_reading_of_the_picture_unless_an_editor_came_first(report, run_jobs, make_user):
    fresh, edited = (report([(16, MAYOR), (31, DRIVER)]) for _ in range(2))
    for recording in (fresh, edited):
        enqueue_after("read_screen", recording.pk)
    name_speaker(edited.pk, "A", Person.objects.create(name="Mia Wu"), make_user("change"))
    run_jobs("separate_speakers")
    assert {row.speaker for row in fresh.segments.current()} == {"R", "A", "S1", "S2"}
    assert {row.speaker for row in edited.segments.current()} == {"R", "A"}
