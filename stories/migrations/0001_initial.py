import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("archive", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="SentenceVectors",
            fields=[
                (
                    "recording",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="sentence_vectors",
                        serialize=False,
                        to="archive.recording",
                    ),
                ),
                ("format_version", models.PositiveSmallIntegerField(default=1)),
                ("encoder", models.CharField(max_length=500)),
                ("width", models.PositiveIntegerField()),
                ("digests", models.BinaryField()),
                ("vectors", models.BinaryField()),
            ],
        ),
    ]
