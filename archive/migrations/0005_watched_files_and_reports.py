from typing import Any

from django.db import migrations
from django.db.models import F

_STEPS = {
    "archive.inflow.watch_folders.nightly_scan": "Scanning the watch folders",
    "stories.stages.nightly": "Training topics",
    "send_digests": "Sending digests",
    "maintain_index": "Tidying the index",
    "transcription.clips.remove_unsaved_clips": "Removing clips that nobody saved",
    "archive.retention.nightly_step": "Letting media expire",
    "archive.checksums.check_a_share": "Checking checksums",
    "newsreel.operations.backups.nightly.nightly_step": "Backing up",
    "transcription.learning.feeds.read_feeds": "Reading news feeds",
    "learn": "Learning from the news",
}


def name_nightly_steps_by_their_labels(apps: Any, editor: Any) -> None:
    database = editor.connection.alias
    for report in apps.get_model("archive", "NightlyReport").objects.using(database):
        report.steps = [{**entry, "step": _STEPS.get(entry["step"], entry["step"])} for entry in report.steps]
        report.save()
    problems = apps.get_model("archive", "Problem").objects.using(database)
    for step, label in _STEPS.items():
        problems.filter(key=f"nightly:{step}").update(key=f"nightly:{label}")


def mark_files_of_other_sources(apps: Any, editor: Any) -> None:
    files = apps.get_model("archive", "WatchedFile").objects.using(editor.connection.alias)
    taken = files.filter(status="taken", recording__isnull=False)
    taken.exclude(recording__source=F("folder__source")).update(status="elsewhere")


class Migration(migrations.Migration):
    dependencies = [("archive", "0004_checksums_and_deletions")]

    operations = [
        migrations.RunPython(name_nightly_steps_by_their_labels),
        migrations.RunPython(mark_files_of_other_sources),
    ]
