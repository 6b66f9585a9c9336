from django.db import models

from archive.models import Recording


class Translation(models.Model):
    """Of one sentence or title. It is filed under its source text, so a correction loses only its own."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="translations", db_index=False)
    language = models.CharField(max_length=35)  # of the translation
    digest = models.CharField(max_length=32)  # of the source text and the names of the models
    text = models.TextField(blank=True)  # empty if it failed the check

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["recording", "language", "digest"], name="one_translation")
        ]

    def __str__(self) -> str:
        return self.text


class TranslationRequest(models.Model):
    """Counts against the hourly limit."""

    client_key = models.CharField(max_length=64)  # a keyed hash of the user or address
    asked_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"translation request {self.pk}"
