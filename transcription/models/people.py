"""People, and what editors have said about whose a voice is."""

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from archive.models import Recording
from transcription.models.text import Revision


class Person(models.Model):
    name = models.CharField(_("name"), max_length=200)
    description = models.CharField(
        _("description"),
        max_length=300,
        blank=True,
        help_text=_("Tells namesakes apart: an office or a role."),
    )

    class Meta:
        ordering = ["name", "pk"]
        verbose_name = _("person")
        verbose_name_plural = _("people")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("person", args=[self.pk])

    @property
    def all_names(self) -> list[str]:
        """The main name first. For many people at once, prefetch `other_names`."""
        return list(dict.fromkeys([self.name, *(other.name for other in self.other_names.all())]))


class PersonName(models.Model):
    """Another spelling of a person's name, in any script."""

    person = models.ForeignKey(Person, models.CASCADE, related_name="other_names")
    name = models.CharField(_("name"), max_length=200)

    class Meta:
        ordering = ["pk"]
        verbose_name = _("other name")
        verbose_name_plural = _("other names")

    def __str__(self) -> str:
        return self.name


class NamingQuerySet(models.QuerySet["Naming"]):
    def current(self) -> "NamingQuerySet":
        return self.filter(retired_by=None)


class Naming(models.Model):
    """Ties a recording's speaker to a person. A speaker has at most one that is current."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="namings")
    speaker = models.TextField()
    person = models.ForeignKey(Person, models.CASCADE, related_name="namings")
    # [start, end] of the speech that an editor has confirmed. The rest is the partitioner's guess.
    confirmed = models.JSONField(default=list)
    voice = models.BinaryField(default=b"")  # see transcription.people.voices
    voice_model = models.CharField(max_length=500, blank=True)
    retired_by = models.ForeignKey(Revision, models.CASCADE, null=True, related_name="+")

    objects = NamingQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.speaker} is person {self.person_id}"


class Refusal(models.Model):
    """Records that a speaker is not the person who was suggested."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="refusals")
    speaker = models.TextField()
    person = models.ForeignKey(Person, models.CASCADE, related_name="refusals")
    retired_by = models.ForeignKey(Revision, models.CASCADE, null=True, related_name="+")

    def __str__(self) -> str:
        return f"{self.speaker} is not person {self.person_id}"
