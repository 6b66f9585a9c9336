from django.db import models
from django.utils import timezone


class IndexUse(models.Model):
    """One row for each index that the archive has had, so that a move to another loses no change."""

    identity = models.CharField(max_length=32, unique=True)
    written_at = models.DateTimeField(null=True)  # by a job
    complete_until = models.DateTimeField(default=timezone.now)  # it has what earlier jobs wrote elsewhere

    def __str__(self) -> str:
        return self.identity
