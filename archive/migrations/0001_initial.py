import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
    ]

    operations = [
        migrations.CreateModel(
            name="WorkerPulse",
            fields=[
                ("holder", models.CharField(max_length=300, primary_key=True, serialize=False)),
                ("queue", models.CharField(max_length=40)),
                ("seen_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Source",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, unique=True, verbose_name="name")),
                (
                    "audience",
                    models.CharField(
                        choices=[
                            ("public", "Everyone"),
                            ("signed_in", "Signed-in users"),
                            ("groups", "Members of the groups below"),
                        ],
                        default="signed_in",
                        max_length=16,
                        verbose_name="audience",
                    ),
                ),
                (
                    "languages",
                    models.CharField(
                        blank=True,
                        help_text="What is spoken here, the main language first, with variant and script where they matter: “de, en”, “sr-Cyrl” or “zh-TW”. If empty, any language may be detected.",
                        max_length=200,
                        verbose_name="languages",
                    ),
                ),
                (
                    "model",
                    models.CharField(
                        blank=True,
                        help_text="A Whisper checkpoint, by hub name or folder. If empty, the archive's default.",
                        max_length=500,
                        verbose_name="speech model",
                    ),
                ),
                (
                    "time_zone",
                    models.CharField(
                        blank=True,
                        help_text="For air times that name none, such as Europe/Zagreb. If empty, the archive's.",
                        max_length=64,
                        verbose_name="time zone",
                    ),
                ),
                (
                    "refers_to_files",
                    models.BooleanField(
                        default=False,
                        help_text="The command line then notes each file's path and makes no copy of the original.",
                        verbose_name="leave files where they lie",
                    ),
                ),
                (
                    "groups",
                    models.ManyToManyField(
                        blank=True, related_name="sources", to="auth.group", verbose_name="groups"
                    ),
                ),
            ],
            options={
                "verbose_name": "source",
                "verbose_name_plural": "sources",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Recording",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("title", models.CharField(max_length=500, verbose_name="title")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("published", "Published"),
                            ("embargoed", "Embargoed"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        db_index=True,
                        default="published",
                        max_length=16,
                        verbose_name="state",
                    ),
                ),
                (
                    "embargo_ends",
                    models.DateTimeField(
                        blank=True,
                        help_text="If empty, an embargo lasts until it is lifted.",
                        null=True,
                        verbose_name="embargo ends",
                    ),
                ),
                (
                    "aired",
                    models.CharField(
                        blank=True,
                        help_text="As much as is known: 1998, 1998-04, 1998-04-28 or 1998-04-28 20:00.",
                        max_length=40,
                        verbose_name="aired",
                    ),
                ),
                ("aired_at", models.DateTimeField(db_index=True, editable=False, null=True)),
                ("added_at", models.DateTimeField(auto_now_add=True, verbose_name="added")),
                (
                    "language",
                    models.CharField(
                        blank=True,
                        help_text="One language for the whole recording. If empty, it is detected for each turn.",
                        max_length=35,
                        verbose_name="language",
                    ),
                ),
                ("model", models.CharField(blank=True, max_length=500, verbose_name="speech model")),
                ("file_name", models.CharField(max_length=500, verbose_name="file name")),
                ("sha256", models.CharField(max_length=64, unique=True, verbose_name="SHA-256")),
                ("size", models.BigIntegerField(default=0, verbose_name="size")),
                ("original", models.FileField(blank=True, max_length=200, upload_to="")),
                ("outside_path", models.BinaryField(default=b"")),
                ("proxy", models.FileField(blank=True, max_length=200, upload_to="")),
                ("speech_audio", models.FileField(blank=True, max_length=200, upload_to="")),
                ("has_video", models.BooleanField(default=False)),
                (
                    "audio_stream",
                    models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="audio track"),
                ),
                ("duration", models.FloatField(blank=True, null=True, verbose_name="duration")),
                ("warning", models.TextField(blank=True, verbose_name="warning")),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="recordings",
                        to="archive.source",
                        verbose_name="source",
                    ),
                ),
            ],
            options={
                "verbose_name": "recording",
                "verbose_name_plural": "recordings",
            },
        ),
        migrations.CreateModel(
            name="DeletedRecording",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("deleted_at", models.DateTimeField(auto_now_add=True)),
                (
                    "source",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="archive.source",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("stage", models.CharField(max_length=40, verbose_name="stage")),
                ("argument", models.CharField(blank=True, max_length=200)),
                ("queue", models.CharField(max_length=40)),
                ("priority", models.IntegerField(default=0)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        default="queued",
                        max_length=16,
                        verbose_name="status",
                    ),
                ),
                ("asked_again", models.BooleanField(default=False)),
                ("progress", models.FloatField(default=0.0, verbose_name="progress")),
                ("error", models.TextField(blank=True, verbose_name="error")),
                ("interruptions", models.PositiveIntegerField(default=0)),
                ("lease", models.CharField(blank=True, max_length=32)),
                ("holder", models.CharField(blank=True, max_length=300)),
                ("lease_ends", models.DateTimeField(null=True)),
                ("changed_at", models.DateTimeField(verbose_name="last change")),
                (
                    "recording",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="jobs",
                        to="archive.recording",
                    ),
                ),
            ],
            options={
                "verbose_name": "job",
                "verbose_name_plural": "jobs",
                "indexes": [
                    models.Index(fields=["status", "queue", "-priority", "id"], name="most_urgent_job")
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("recording", "stage", "argument"), name="one_job_per_recording"
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("recording", None)),
                        fields=("stage", "argument"),
                        name="one_job_per_archive",
                    ),
                ],
            },
        ),
    ]
