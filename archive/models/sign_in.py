from django.db import models


class SignInAttempt(models.Model):
    """A password that was wrong, or is being tested. Keyed hashes stand for the name and the address."""

    name = models.CharField(max_length=64, db_index=True)
    address = models.CharField(max_length=64, db_index=True)
    made_at = models.DateTimeField(auto_now_add=True, db_index=True)

    def __str__(self) -> str:
        return f"attempt at {self.made_at}"
