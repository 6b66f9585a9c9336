"""Who the speakers are, and who may know it."""

import unicodedata
from collections.abc import Collection, Iterable

from django.db import transaction
from django.db.models import QuerySet

from archive.access import Reader, is_editor, visible_recordings
from transcription.changes import text_changed
from transcription.models import Naming, Person, PersonName, Refusal


def visible_people(user: Reader) -> QuerySet[Person]:
    """Those who speak in a recording that the user may see. Even a name can give a closed source away."""
    if getattr(user, "is_superuser", False):
        return Person.objects.all()
    namings = Naming.objects.filter(recording__in=visible_recordings(user))
    return Person.objects.filter(pk__in=(namings if is_editor(user) else namings.current()).values("person"))


def visible_namings(user: Reader) -> QuerySet[Naming]:
    return Naming.objects.current().filter(recording__in=visible_recordings(user)).defer("voice", "confirmed")


def people_in(recording_id: int) -> dict[str, Person]:
    """The person for each speaker label that an editor has named. To show a name, use `names_in`."""
    namings = Naming.objects.current().filter(recording=recording_id).select_related("person")
    return {naming.speaker: naming.person for naming in namings.defer("voice", "confirmed")}


def people_called(name: str, among: QuerySet[Person], *, in_part: bool = False) -> list[Person]:
    """By any of their names, whatever the letter case and accents."""
    wanted = _folded(name)

    def matches(names: Iterable[str]) -> bool:
        return any(wanted in each if in_part else wanted == each for each in map(_folded, names))

    rows = among.values_list("pk", "name", "other_names__name")
    return list(among.filter(pk__in={pk for pk, *names in rows if matches(filter(None, names))}))


def is_respelling(person: Person, name: str) -> bool:
    """Whether the name differs from the person's only in letter case or accents."""
    return name != person.name and _folded(name) == _folded(person.name)


@transaction.atomic
def rename_person(person: Person, name: str, description: str, other_names: Iterable[str]) -> None:
    person.name, person.description = name, description
    person.save()
    person.other_names.all().delete()
    PersonName.objects.bulk_create(
        PersonName(person=person, name=each) for each in other_names if each != name
    )
    _reindex([person])


@transaction.atomic
def merge_people(kept: Person, others: Collection[Person]) -> None:
    """For one person who was entered twice. The others' names become further names of the one who is kept."""
    names = dict.fromkeys(name for other in others for name in other.all_names if name not in kept.all_names)
    PersonName.objects.bulk_create(PersonName(person=kept, name=name) for name in names)
    kept.description = next(filter(None, (each.description for each in [kept, *others])), "")
    kept.save()
    _reindex(others)
    for table in (Naming, Refusal):
        table.objects.filter(person__in=others).update(person=kept)
    Person.objects.filter(pk__in=[other.pk for other in others]).delete()


@transaction.atomic
def delete_people(people: Collection[Person]) -> None:
    """Their speakers lose their names, and the voices that were kept with those."""
    _reindex(people)
    Person.objects.filter(pk__in=[person.pk for person in people]).delete()


def _reindex(people: Collection[Person]) -> None:
    for recording_id in set(
        Naming.objects.current().filter(person__in=people).values_list("recording", flat=True)
    ):
        text_changed(recording_id)


def _folded(name: str) -> str:
    """Drops accents, but not the marks that make another letter in kana."""
    letters = unicodedata.normalize("NFKD", name.casefold()).replace("đ", "dj")
    return " ".join("".join(each for each in letters if not "\u0300" <= each <= "\u036f").split())
