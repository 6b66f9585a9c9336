"""Shows what workers have reported in the reader's language, and without what decoders and Python said.

Workers have no reader, so they store English, which also goes into mails, logs and the API. A stored message
is read here sentence by sentence. A sentence that is not known stays in English.
"""

import re
from functools import cache

from django.utils.translation import gettext, gettext_noop

_LONGEST = 2000  # characters
_PLACEHOLDER = re.compile(r"%\\\((\w+)\\\)s")  # as `re.escape` writes it
_SENTENCE = re.compile(r".+?(?:\.(?= |$)|$)", re.DOTALL)
_DECODER_TEXT = re.compile(r"\[\w[\w#:/,]*(?: @ \w+)?\] |Invalid data found|Error (?:opening|while) ")
_UNREADABLE = gettext_noop("The picture or sound is damaged, or in a format that cannot be read.")

# What follows these openings is a program's own text. The admin's list of jobs has it.
_REPLACED = {
    "ffmpeg cannot convert the file:": _UNREADABLE,
    "This ffmpeg cannot encode any picture.": gettext_noop("Install a full build of ffmpeg, and try again."),
    "An unexpected error, with details in newsreel.log:": gettext_noop(
        "An unexpected error. Its details are in newsreel.log."
    ),
}
# The code words these just so, and a test holds it to that. The first one that fits is taken.
SENTENCES = (
    # Jobs
    gettext_noop("Done."),
    gettext_noop("Done: %(count)s."),
    gettext_noop("It has not finished."),
    gettext_noop("The disk is full."),
    gettext_noop("The original file has expired."),
    gettext_noop("The recording's audio has not been prepared."),
    gettext_noop("The file has no %(kind)s that can be decoded."),
    gettext_noop("ffmpeg was stopped before the end of the file."),
    gettext_noop("ffmpeg made no progress for %(count)s seconds."),
    gettext_noop("This ffmpeg lacks the encoder %(name)s."),
    gettext_noop("Given up after %(count)s tries: %(cause)s."),
    gettext_noop("Work on %(name)s is held up."),
    gettext_noop("The media store %(name)s cannot be used:"),
    gettext_noop("A backlog: %(count)s recordings wait, for about %(hours)s hours more."),
    gettext_noop("A backlog: %(count)s recordings wait, some for more than %(hours)s hours already."),
    gettext_noop("Jobs wait, and no worker is alive for them: %(name)s."),
    gettext_noop("The disk of %(path)s is low: %(free)s of %(total)s is free."),
    # Stored files
    gettext_noop("The %(kind)s of recording %(count)s, “%(name)s”, %(cause)s."),
    gettext_noop("Ingest a sound copy to put it right."),
    gettext_noop("Ingest the original again, or a sound copy of the proxy, to put it right."),
    gettext_noop("The backup has one:"),
    gettext_noop("The media store holds %(count)s unlisted recordings, such as %(name)s."),
    gettext_noop("`newsreel recover` lists them again, as drafts that only admins see."),
    # What comes in
    gettext_noop("Watch folder %(path)s:"),
    gettext_noop("Capture of %(name)s (%(source)s):"),
    gettext_noop("The capture of %(name)s is not stored yet:"),
    gettext_noop("Nothing was recorded."),
    gettext_noop("Newsreel was not running."),
    gettext_noop("It was scheduled after its start."),
    gettext_noop("Its schedule was switched off."),
    gettext_noop("It was stopped."),
    gettext_noop("Its recording was deleted."),
    gettext_noop("Some of it is kept only as it was played on air."),
    gettext_noop("The stream has no audio."),
    gettext_noop("The stream stalled."),
    gettext_noop("The stream ended."),
    gettext_noop("The stream did not answer in %(count)s seconds."),
    gettext_noop("Gaps:"),
    gettext_noop("Dead air:"),
    gettext_noop("News text could not be read."),
    # Mail
    gettext_noop("The alert “%(name)s” of %(user)s could not be sent, and is tried again."),
    gettext_noop("Mail to the operators cannot be sent:"),
    gettext_noop("No mail server is set up: see EMAIL_URL."),
    gettext_noop("The user has no e-mail address."),
    gettext_noop("The webhook answered with status %(count)s."),
    # The night
    gettext_noop("The nightly step “%(step)s” failed:"),
    gettext_noop("Watch folders: %(count)s new files."),
    gettext_noop("Stories with new topics: %(count)s."),
    gettext_noop("Recordings queued for cutting: %(count)s."),
    gettext_noop("Checked %(count)s of %(total)s recordings; files damaged or missing: %(faults)s."),
    gettext_noop("No backup was made. NEWSREEL_BACKUP names the folder for one."),
    gettext_noop(
        "Backed up to %(path)s: the database and %(count)s media files, of which %(new)s new (%(size)s)."
    ),
    gettext_noop("The database was rewritten without %(count)s deleted recordings."),
    gettext_noop("Queued %(count)s of the %(total)s videos whose picture has not been read."),
    gettext_noop("The language model for %(name)s could not be renewed."),
    # These begin with a name, and so would swallow the sentences before them.
    gettext_noop("%(name)s: %(count)s files, %(size)s would expire, but the rules have not been started."),
    gettext_noop("%(name)s: %(count)s files, %(size)s expired."),
    gettext_noop("%(name)s in %(path)s was refused."),
)
_TRANSLATED_PARTS = ("kind", "cause", "step")  # the other placeholders hold names and numbers
PARTS = (
    *(gettext_noop("audio"), gettext_noop("video"), gettext_noop("original"), gettext_noop("proxy")),
    gettext_noop("is missing"),
    gettext_noop("has changed: its checksum is not what it was"),
    gettext_noop("its worker died, perhaps for lack of memory"),
    gettext_noop("it made no progress within its time limit"),
)


def readable(message: str) -> str:
    sentences, rest = [], message[:_LONGEST]
    while rest := rest.strip():
        sentence, rest = _first_sentence(rest)
        sentences.append(sentence)
    return " ".join(sentences)


def _first_sentence(text: str) -> tuple[str, str]:
    """It is returned translated, with the text that follows."""
    if (whole := gettext(text)) != text:  # a message that pages give too
        return whole, ""
    for opening, replacement in _REPLACED.items():
        if text.startswith(opening):
            return gettext(replacement), ""
    for sentence in SENTENCES:
        if found := _pattern(sentence).match(text):
            parts = found.groupdict()
            parts |= {name: gettext(parts[name]) for name in _TRANSLATED_PARTS if name in parts}
            return gettext(sentence) % parts, text[found.end() :]
    first = _SENTENCE.findall(text)[0]
    return (gettext(_UNREADABLE), "") if _DECODER_TEXT.search(first) else (gettext(first), text[len(first) :])


@cache
def _pattern(sentence: str) -> re.Pattern[str]:
    return re.compile(_PLACEHOLDER.sub(r"(?P<\1>.{1,300}?)", re.escape(sentence)) + "(?= |$)")
