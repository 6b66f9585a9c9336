from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("search", "0002_lost_filters")]

    operations = [
        migrations.AddField(
            model_name="notice",
            name="reason",
            field=models.CharField(
                blank=True,
                choices=[
                    ("meaning", "Close in meaning"),
                    ("translation", "The words in translation"),
                    ("name", "A name that sounds the same"),
                    ("on_screen", "Shown on screen"),
                    ("speaker", "A speaker’s name"),
                    ("title", "In the story’s title"),
                ],
                max_length=16,
            ),
        ),
        migrations.AddField(model_name="subscription", name="vector", field=models.BinaryField(default=b"")),
        migrations.AddField(model_name="subscription", name="vector_of", field=models.TextField(blank=True)),
    ]
