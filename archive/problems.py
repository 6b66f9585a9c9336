"""What the operator should know. An open problem is on the dashboard, and is mailed once."""

from archive.models import Problem
from archive.safe_text import storable


def raise_problem(key: str, message: str) -> None:
    """Raising the same key again only renews the message. One that is never cleared waits to be dismissed."""
    Problem.objects.update_or_create(key=key[:300], defaults={"message": storable(message)})


def clear_problem(key: str) -> None:
    """For a condition that has ended. If it comes back, it is mailed again."""
    if (problem := Problem.objects.filter(key=key[:300])).exists():  # reading takes no lock
        problem.delete()
