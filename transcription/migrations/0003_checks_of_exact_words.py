from typing import Any

from django.db import migrations


def clear_outdated_checks(apps: Any, schema_editor: Any) -> None:
    """A correction used to keep the check of the words that it replaced."""
    segments = apps.get_model("transcription", "Segment").objects.using(schema_editor.connection.alias)
    for row in (
        segments.exclude(checked_by=None).exclude(added_by=None).select_related("added_by").order_by("pk")
    ):
        if row.added_by_id < row.checked_by_id:
            continue
        replaced = segments.filter(pk__in=row.added_by.effect.get("rows", {}).get("segment", [[], []])[1])
        if row.added_by.kind != "split":
            replaced = replaced.filter(position=row.position, text=row.text)
        if not replaced.exclude(checked_by=None).exists():
            segments.filter(pk=row.pk).update(checked_by=None)


class Migration(migrations.Migration):
    dependencies = [("transcription", "0002_story_revisions")]

    operations = [migrations.RunPython(clear_outdated_checks, migrations.RunPython.noop)]
