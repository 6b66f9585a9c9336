"""Translations from the audio invented meanings. They go, with the jobs that would make more."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def remove_jobs(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    apps.get_model("archive", "Job").objects.using(schema_editor.connection.alias).filter(
        stage="gloss"
    ).delete()


class Migration(migrations.Migration):
    dependencies = [
        ("archive", "0001_initial"),
        ("transcription", "0008_master_clips"),
    ]

    operations = [
        migrations.DeleteModel(name="Gloss"),
        migrations.RunPython(remove_jobs, migrations.RunPython.noop),
    ]
