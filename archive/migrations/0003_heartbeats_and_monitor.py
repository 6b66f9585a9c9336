from typing import Any

from django.db import migrations


def rename_the_monitor_stage(apps: Any, editor: Any) -> None:
    jobs = apps.get_model("archive", "Job").objects.using(editor.connection.alias)
    jobs.filter(stage="lookout").update(stage="monitor")


class Migration(migrations.Migration):
    dependencies = [("archive", "0002_screen_text")]

    operations = [
        migrations.RenameModel("WorkerPulse", "WorkerHeartbeat"),
        migrations.RunPython(rename_the_monitor_stage),
    ]
