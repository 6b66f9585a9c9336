"""The dashboard shows what workers have stored in English."""

import ast
import re
from pathlib import Path

import pytest
from django.utils import timezone, translation

from archive.checksums import MISSING, report_damage
from archive.models import Job
from asr_engine.runtime.checkpoint import _unavailable
from newsreel.web import worker_messages
from tests.support.pages import text

ROOT = Path(__file__).parents[3]
WORKERS_CODE = (
    *("archive/captions", "archive/ingest", "archive/live", "archive/media", "archive/mpegts"),
    *("archive/preparing", "archive/screen", "transcription/clips", "transcription/learning"),
    *("transcription/stages.py", "stories", "search/alerts", "search/indexing.py"),
    *(f"newsreel/operations/{name}.py" for name in ("purging", "backups/folder", "backups/making")),
)


def calls_in(places):
    files = (file for place in places for file in (ROOT / place).rglob("*.py"))
    for file in (*files, *(ROOT / place for place in places if place.endswith(".py"))):
        yield from (
            node for node in ast.walk(ast.parse(file.read_text("utf-8"))) if isinstance(node, ast.Call)
        )


def example_of(message):
    """With a 7 for each value. Empty if it is no literal text."""
    parts = message.values if isinstance(message, ast.JoinedStr) else [message]
    text = "".join(part.value if isinstance(part, ast.Constant) else "7" for part in parts)
    return text if " " in text else ""


def test_no_error_that_a_worker_raises_stays_in_english():
    kinds = {"ArchiveError", "ConversionFailed", "StoreUnavailable", "OSError"}
    raised = [call for call in calls_in(WORKERS_CODE) if getattr(call.func, "id", "") in kinds and call.args]
    examples = {example_of(call.args[0]) for call in raised} - {"", "All else is backed up, but 77"}
    with translation.override("ja"):
        shown = {re.sub("`.*?`", "", worker_messages.readable(each)) for each in examples}
    assert len(examples) > 40
    assert {each for each in shown if re.search("[a-z]+ [a-z]+", each)} == set()


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("[Errno 13] Permission denied: '/tapes/a.ts'", "Zugriff verweigert: '/tapes/a.ts'"),
        ("Nothing was recorded. Connection refused.", "Verbindung abgelehnt."),
        ("Nothing was recorded. Server returned 404 Not Found.", "Der Server antwortete mit Status 404."),
        (
            "http://a/b cannot be fetched: [Errno -2] Name or service not known.",
            ": Name oder Dienst unbekannt.",
        ),
        (
            str(_unavailable("a/b", "huggingface.co cannot be reached, or refuses it")),
            "NEWSREEL_MODELS darauf.",
        ),
    ],
)
def test_what_the_system_and_the_hub_say_is_translated_too(stored, shown):
    with translation.override("de"):
        assert worker_messages.readable(stored).endswith(shown)


def test_the_code_still_words_each_sentence_as_it_is_listed():
    files = (
        path
        for app in (
            "archive",
            "transcription",
            "stories",
            "search",
            "newsreel/operations",
            "asr_engine/runtime",
        )
        for path in (ROOT / app).rglob("*.py")
    )
    nodes = (node for path in files for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    written = "\n".join(
        node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)
    )
    listed = (*worker_messages.SENTENCES, *worker_messages.PARTS)
    pieces = {piece.strip(" .:") for sentence in listed for piece in re.split(r"%\(\w+\)s|, and ", sentence)}
    assert {piece for piece in pieces if piece not in written} == set()


@pytest.mark.parametrize(
    ("language", "shown"),
    [
        (
            "en",
            [
                "damaged, or in a format",
                "The original of recording",
                "“a: b.ts”, is missing. Ingest",
                "New. Unknown.",
            ],
        ),
        ("de", ["Bild oder Ton", "„a: b.ts“", "fehlt. Spielen Sie", "Die Datei ist leer. New. Unknown."]),
    ],
)
def test_the_dashboard_speaks_the_readers_language_and_not_the_decoders(
    admin_client, add_recording, language, shown
):
    recording = add_recording(file_name="a: b.ts")
    report_damage(recording, "original", MISSING)
    errors = {
        "prepare": "ffmpeg cannot convert the file: [mpeg2video] ac-tex damaged at 3 17",
        "preview": "The file is empty. New. Unknown.",
    }
    for stage, error in errors.items():
        Job.objects.create(
            recording=recording, stage=stage, status="failed", error=error, changed_at=timezone.now()
        )
    page = text(admin_client.get("/admin/dashboard/", headers={"Accept-Language": language}))
    assert [words for words in shown if words not in page] == []
    assert "ac-tex" not in page + text(admin_client.get("/")) + text(
        admin_client.get("/admin/archive/recording/")
    )
    assert "ac-tex" in text(admin_client.get("/admin/archive/job/"))
