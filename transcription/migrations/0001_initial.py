import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("archive", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Transcript",
            fields=[
                (
                    "recording",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="transcript",
                        serialize=False,
                        to="archive.recording",
                    ),
                ),
                ("duration", models.FloatField()),
                ("done", models.FloatField(default=0.0)),
                ("complete", models.BooleanField(default=False)),
                ("imported", models.BooleanField(default=False)),
                ("model", models.CharField(blank=True, max_length=500)),
                ("partitioned", models.BooleanField(default=False)),
                ("voice_model", models.CharField(blank=True, max_length=500)),
                ("sounds", models.JSONField(default=list)),
            ],
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("made_at", models.DateTimeField(auto_now_add=True)),
                (
                    "author",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="revisions",
                        to="archive.recording",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Speaker",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("label", models.TextField()),
                ("voice", models.JSONField(default=list)),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="speakers",
                        to="archive.recording",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Turn",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.FloatField()),
                ("end", models.FloatField()),
                ("speaker", models.TextField()),
                ("gender", models.CharField(blank=True, max_length=16)),
                ("bandwidth", models.CharField(blank=True, max_length=16)),
                ("background", models.CharField(blank=True, max_length=16)),
                ("language", models.CharField(blank=True, max_length=35)),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="turns",
                        to="archive.recording",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Gloss",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.FloatField()),
                ("end", models.FloatField()),
                ("language", models.CharField(max_length=35)),
                ("text", models.TextField(blank=True)),
                ("finished", models.BooleanField(default=False)),
                ("model", models.CharField(blank=True, max_length=500)),
                ("asked_at", models.DateTimeField(db_index=True)),
                ("asked_by", models.CharField(max_length=64)),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="glosses",
                        to="archive.recording",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("recording", "start", "end"), name="one_gloss")
                ],
            },
        ),
        migrations.CreateModel(
            name="Segment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.PositiveIntegerField(default=0)),
                ("start", models.FloatField(verbose_name="start")),
                ("end", models.FloatField(verbose_name="end")),
                ("text", models.TextField(blank=True, verbose_name="text")),
                ("language", models.CharField(blank=True, max_length=35, verbose_name="language")),
                ("speaker", models.TextField(blank=True, verbose_name="speaker")),
                ("doubts", models.CharField(blank=True, max_length=200)),
                ("packed_words", models.BinaryField()),
                (
                    "added_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="added",
                        to="transcription.revision",
                    ),
                ),
                (
                    "recording",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="segments",
                        to="archive.recording",
                    ),
                ),
                (
                    "retired_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="retired",
                        to="transcription.revision",
                    ),
                ),
            ],
            options={
                "verbose_name": "segment",
                "verbose_name_plural": "segments",
                "indexes": [
                    models.Index(fields=["recording", "start", "position"], name="segments_in_order"),
                    models.Index(
                        condition=models.Q(("added_by__isnull", False)), fields=["added_by"], name="added"
                    ),
                    models.Index(
                        condition=models.Q(("retired_by__isnull", False)),
                        fields=["retired_by"],
                        name="retired",
                    ),
                ],
            },
        ),
    ]
