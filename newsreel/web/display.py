"""Times, dates, links and the site's menu as people see them. Templates load this as `newsreel`."""

import re
from dataclasses import dataclass

from django import template
from django.conf import settings
from django.http import HttpRequest
from django.template.defaultfilters import floatformat
from django.urls import reverse
from django.utils import dateformat, translation
from django.utils.html import conditional_escape, format_html
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext as _

from archive.access import is_editor
from archive.describing.air_dates import AirDate
from archive.models import Recording
from newsreel.web.worker_messages import readable
from search.public import Moment
from stories.public import is_foreign
from transcription.people.labels import is_anonymous
from transcription.people.names import UNSURE_MARK, SpeakerName

register = template.Library()
register.filter(readable)

# Django names only the languages that it is translated into, and Chinese only by script.
_MORE_LANGUAGES = {
    "en": translation.gettext_lazy("English"),  # Django's Japanese calls it American
    "zh": translation.gettext_lazy("Chinese"),
    "sh": translation.gettext_lazy("Serbo-Croatian"),
}


@register.filter
def clock(seconds: float | None) -> str:
    if seconds is None:
        return ""
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}" if minutes >= 60 else f"{minutes}:{second:02}"


@register.filter
def seconds(value: float) -> str:
    """For links and attributes, which no locale may touch."""
    return f"{value:.2f}".rstrip("0").removesuffix(".")


@register.filter
def moment_url(moment: Moment) -> str:
    return f"{reverse('recording', args=[moment.recording])}?t={seconds(moment.start)}"


@register.filter
def speaker_name(moment: Moment) -> str:
    """Empty for a label such as S1."""
    if not moment.speaker or (not moment.person and is_anonymous(moment.speaker)):
        return ""
    name = moment.speaker.removesuffix(UNSURE_MARK)
    return str(SpeakerName(name, is_sure=name == moment.speaker))


@register.filter
def aired(date: AirDate | None) -> str:
    if not date:
        return _("Air date unknown")
    if date.moment:
        return dateformat.format(date.moment, _("j M Y, H:i"))
    return dateformat.format(date.first_day, (_("Y"), _("F Y"), _("j M Y"))[date.iso.count("-")])


@register.filter
def said_at(recording: Recording, moment: Moment) -> str:
    date = recording.air_date.after(moment.start) if recording.air_date else None
    return dateformat.format(date.moment, _("j M Y, H:i:s")) if date and date.moment else aired(date)


@register.filter
def language_name(tag: str | None) -> str:
    code, _dash, variant = (tag or "").partition("-")
    try:
        name = _MORE_LANGUAGES.get(code) or translation.get_language_info(code)["name_translated"]
    except KeyError:
        return tag or ""
    return f"{name} ({variant})" if variant else str(name)


def reader_language() -> str:
    """The interface's language, as a tag of speech."""
    return (translation.get_language() or "en").partition("-")[0]


@register.filter
def is_foreign_to_reader(tag: str | None) -> bool:
    return is_foreign(tag, reader_language())


@register.filter
def hours(amount: float) -> str:
    if amount >= 1.5:
        return _("%(count)s hours") % {"count": floatformat(round(amount, 1), "-1g")}
    minutes = max(round(amount * 60), 1)
    return translation.ngettext("%(count)d minute", "%(count)d minutes", minutes) % {"count": minutes}


@register.simple_tag
def icon(name: str) -> SafeString:
    """One of the symbols in parts/icons.html."""
    return format_html('<svg class="icon" aria-hidden="true"><use href="#icon-{}"/></svg>', name)


@register.simple_tag
def waveform(bars: list[int]) -> SafeString:
    """Levels from 0 to 255, drawn to fill whatever holds them."""
    strokes = "".join(f"M{n}.5 {-(level + 4)}V{level + 4}" for n, level in enumerate(bars))
    picture = '<svg class="waveform" viewBox="0 -260 {} 520" preserveAspectRatio="none" aria-hidden="true">'
    return format_html(picture + '<path d="{}"/></svg>', len(bars), strokes)


@dataclass(frozen=True, slots=True)
class Section:
    label: str
    url: str
    is_current: bool


@register.simple_tag
def sections(request: HttpRequest | str) -> list[Section]:
    """A section holds the pages whose addresses start with its own. The page for errors has no request."""
    if not hasattr(request, "user") or isinstance(request, str):
        return []
    labels = {
        "front": _("Latest"),
        "on-air": _("On air"),
        "calendar": _("Calendar"),
        "sources": _("Sources"),
        "topics": _("Topics"),
        "events": _("Events"),
        "people": _("People"),
        "trends": _("Trends"),
    }
    if request.user.is_authenticated:
        labels |= {"collections": _("Collections"), "alerts": _("Alerts")}
    if is_editor(request.user):
        labels["review-queue"] = _("To check")
    urls = {reverse(name): label for name, label in labels.items()}
    current = next((url for url in urls if url != "/" and request.path.startswith(url)), request.path)
    return [Section(label, url, url == current) for url, label in urls.items()]


@register.simple_tag
def languages() -> list[tuple[str, str]]:
    """Each under its own name. Django's tag for this would translate the names."""
    return list(settings.LANGUAGES)


@register.filter
def with_dashes(text: str) -> SafeString:
    """Captioners mark a new speaker with >> and a new story with >>>. Readers know a dash for both."""
    return mark_safe(re.sub("(?:&gt;){2,}", "—", conditional_escape(text)))
