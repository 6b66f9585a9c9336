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
_DECODER_TAG = re.compile(r"\[\w[\w#:/,]*(?: @ \w+)?\] ")
_DECODER_TEXT = re.compile(f"{_DECODER_TAG.pattern}|Invalid data found|Error (?:opening|while) ")
_UNREADABLE = gettext_noop("The picture or sound is damaged, or in a format that cannot be read.")

# What follows these openings is a program's own text. The admin's list of jobs has it.
_REPLACED = {
    "ffmpeg cannot convert the file:": _UNREADABLE,
    "ffmpeg cannot convert the stream:": _UNREADABLE,
    "ffmpeg cannot decode the picture.": _UNREADABLE,
    "No frame of it can be decoded.": _UNREADABLE,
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
    gettext_noop("The file has no picture."),
    gettext_noop("The service has no audio or video that can be decoded."),
    gettext_noop("The service changes its streams more than %(count)s times."),
    gettext_noop("The picture changes its size or shape, which browsers do not follow."),
    gettext_noop("The recording is longer than the limit of %(hours)s hours."),
    gettext_noop("ffprobe could not read the file in %(seconds)s seconds."),
    gettext_noop("The captions in %(name)s cannot be read:"),
    gettext_noop("this ffmpeg lacks libzvbi, which reads teletext."),
    gettext_noop("This ffmpeg lacks libass, and cannot draw subtitles into the picture."),
    gettext_noop("MXF needs a picture, and this recording has none. Choose WAV."),
    gettext_noop("This recording has no sound."),
    gettext_noop("The model %(name)s is not on this machine, and the download failed (%(detail)s)."),
    gettext_noop("The model %(name)s is not on this machine, and %(cause)s."),
    gettext_noop(
        "To work without a network, run `%(command)s` (with --include pytorch_model.bin, if it has no "
        "safetensors) on another machine, copy the folder `models` here, and set NEWSREEL_MODELS to it."
    ),
    gettext_noop(
        "Ingestion is paused: the disk has %(free)s free, and %(needed)s is needed. "
        "It goes on when there is room."
    ),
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
    gettext_noop("It is too large to be a subtitle file."),
    gettext_noop(
        "The DVD's first file is in the archive already, as recording %(count)s. To take the DVD as one "
        "recording, delete those of its files, and ingest its folder."
    ),
    gettext_noop("Capture of %(name)s (%(source)s):"),
    gettext_noop("The capture of %(name)s is not stored yet:"),
    gettext_noop("Nothing was recorded."),
    gettext_noop("Newsreel was not running."),
    gettext_noop("It was scheduled after its start."),
    gettext_noop("Its schedule was switched off."),
    gettext_noop("Its schedule was removed."),
    gettext_noop("The schedule names no service, and these were not recorded:"),
    gettext_noop("It was stopped."),
    gettext_noop("Its recording was deleted."),
    gettext_noop("Some of it is kept only as it was played on air."),
    gettext_noop("The stream has no audio."),
    gettext_noop("The stream has no sound that can be decoded."),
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
    gettext_noop("The webhook is gone, or the user may no longer use it."),
    gettext_noop("The webhook gave no proper answer:"),
    # The night
    gettext_noop("The nightly step “%(step)s” failed:"),
    gettext_noop("Watch folders: %(count)s new files."),
    gettext_noop("Stories with new topics: %(count)s."),
    gettext_noop("Recordings queued for cutting: %(count)s."),
    gettext_noop("Recordings to review: %(count)s."),
    gettext_noop("Checked %(count)s of %(total)s recordings; files damaged or missing: %(faults)s."),
    gettext_noop("No backup was made. NEWSREEL_BACKUP names the folder for one."),
    gettext_noop(
        "Backed up to %(path)s: the database and %(count)s media files, of which %(new)s new (%(size)s)."
    ),
    gettext_noop("The database was rewritten without %(count)s deleted recordings."),
    gettext_noop("PostgreSQL's write-ahead log keeps them until it is reused: this role may not clear it."),
    gettext_noop("A long read kept the database's log from being emptied."),
    gettext_noop("The index was too busy to forget deleted words."),
    gettext_noop("The next night tries again."),
    gettext_noop("A backup cannot lie inside the media store."),
    gettext_noop("The backup in %(path)s was written by a newer release of Newsreel."),
    gettext_noop("The backup has recordings that this archive does not list: %(name)s."),
    gettext_noop("Such a snapshot is kept until you delete its folder."),
    gettext_noop("`newsreel restore` brings it into an empty data folder."),
    gettext_noop(
        "All else is backed up, but %(name)s is damaged or missing, and the backup has no sound copy."
    ),
    gettext_noop("All else is backed up, but %(name)s is damaged or missing."),
    gettext_noop("A sound copy is %(path)s."),
    gettext_noop("So are %(count)s more files."),
    gettext_noop("A backup is a folder."),
    gettext_noop("Name a new folder for the backup."),
    gettext_noop("To get that archive back, run `newsreel restore %(path)s` with an empty data folder."),
    gettext_noop("To back up this one, name a new folder."),
    gettext_noop("The database is damaged (%(detail)s), so no copy of it was made."),
    gettext_noop("Restore a backup into a new data folder."),
    gettext_noop("The database cannot be copied to %(path)s: %(cause)s."),
    gettext_noop("Queued %(count)s of the %(total)s videos whose picture has not been read."),
    gettext_noop("The language model for %(name)s could not be renewed."),
    # These begin with a name, and so would swallow the sentences before them.
    gettext_noop("%(name)s: %(count)s files, %(size)s would expire, but the rules have not been started."),
    gettext_noop("%(name)s: %(count)s files, %(size)s expired."),
    gettext_noop("%(name)s in %(path)s was refused."),
    gettext_noop("%(count)s that were due stayed."),
    gettext_noop("%(name)s is damaged or missing, and the backup has no sound copy."),
    gettext_noop("%(name)s is damaged or missing."),
    gettext_noop("%(path)s is damaged: %(cause)s."),
    gettext_noop("%(path)s is damaged."),
    gettext_noop("%(path)s is a file."),
    gettext_noop("%(path)s holds other files."),
    gettext_noop("%(path)s is not a Newsreel backup: it has no %(name)s."),
    gettext_noop("%(path)s holds the backup of another archive, and was left as it is."),
    gettext_noop("%(name)s was not used: %(cause)s."),
    gettext_noop("%(url)s is not a web address."),
    gettext_noop("%(url)s is not an RSS or Atom feed."),
    gettext_noop("%(url)s cannot be fetched: %(cause)s."),
    gettext_noop("%(url)s redirects more than the limit of %(count)s times."),
    gettext_noop("%(url)s took longer than the limit of %(count)s s."),
    gettext_noop("%(url)s is larger than the limit of %(count)s MB."),
    gettext_noop("%(url)s leads into the local network, and was not followed."),
)
_TRANSLATED_PARTS = ("kind", "cause", "step")  # the other placeholders hold names and numbers
PARTS = (
    *(gettext_noop("audio"), gettext_noop("video"), gettext_noop("original"), gettext_noop("proxy")),
    gettext_noop("is missing"),
    gettext_noop("has changed: its checksum is not what it was"),
    gettext_noop("its worker died, perhaps for lack of memory"),
    gettext_noop("it made no progress within its time limit"),
    gettext_noop("huggingface.co cannot be reached, or refuses it"),
    gettext_noop("huggingface.co has no public model of that name"),
)
# The operating system's own words, which Python and ffmpeg pass on.
_SYSTEM_CAUSES = (
    *(gettext_noop("Permission denied"), gettext_noop("No such file or directory")),
    *(gettext_noop("No space left on device"), gettext_noop("Read-only file system")),
    *(gettext_noop("Input/output error"), gettext_noop("Name or service not known")),
    *(gettext_noop("Connection refused"), gettext_noop("Connection timed out")),
    *(gettext_noop("Connection reset by peer"), gettext_noop("Network is unreachable")),
)
_SYSTEM_CAUSE = re.compile("|".join(_SYSTEM_CAUSES))
_ERROR_NUMBER = re.compile(r"\[Errno -?\d+\] ")
_HTTP_STATUS = re.compile(r"Server returned (\d[\dX]{2})[^.]*\.?")


def readable(message: str) -> str:
    sentences, rest = [], _ERROR_NUMBER.sub("", message[:_LONGEST])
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
            parts |= {name: _translated(parts[name]) for name in _TRANSLATED_PARTS if name in parts}
            return gettext(sentence) % parts, text[found.end() :]
    if found := _HTTP_STATUS.match(text):
        return gettext("The server answered with status %(count)s.") % {"count": found[1]}, text[
            found.end() :
        ]
    first = _SENTENCE.findall(text)[0]
    if _DECODER_TEXT.search(first) and not _SYSTEM_CAUSE.search(first):
        return gettext(_UNREADABLE), ""
    return _translated(_DECODER_TAG.sub("", first)), text[len(first) :]


def _translated(text: str) -> str:
    return _SYSTEM_CAUSE.sub(lambda cause: gettext(cause[0]), gettext(text))


@cache
def _pattern(sentence: str) -> re.Pattern[str]:
    return re.compile(_PLACEHOLDER.sub(r"(?P<\1>.{1,300}?)", re.escape(sentence)) + "(?= |$)")
