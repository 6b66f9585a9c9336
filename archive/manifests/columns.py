"""Which column is which. Any other column is a detail, kept under its own name."""

import re
import unicodedata
from collections.abc import Sequence

ID, SOURCE, STATE, EMBARGO_ENDS = "newsreel id", "newsreel source", "newsreel state", "newsreel embargo ends"

# The first name wins where a sheet has several. The archive's own columns have a prefix, as a catalogue's
# “id”, “source” or “state” means something else.
_NAMES = {
    "file": "file, file name, files, media file, file path, path, Datei, Dateiname, arquivo, "
    "nome do arquivo, ficheiro, nome do ficheiro, datoteka, naziv datoteke, fajl, "
    "датотека, фајл, 文件, 文件名, 檔案, 檔名, ファイル, ファイル名",
    "title": "title, Titel, título, naslov, наслов, 标题, 標題, タイトル, 題名",
    "aired": "aired, air date, date aired, broadcast date, transmission date, TX date, Sendedatum, "
    "data de exibição, data de emissão, datum emitiranja, datum emitovanja, 播出日期, 放送日, 放送日時, "
    "date, date time, Datum, data, датум, 日期, 日付",
    "time": "air time, broadcast time, TX time, start time, Sendezeit, time, Uhrzeit, hora, horário, "
    "vrijeme, vreme, време, 播出时间, 时间, 放送時刻, 時刻",
    **{name: name for name in (ID, SOURCE, STATE, EMBARGO_ENDS)},
}


def _key(heading: str) -> str:
    """Blind to case, accents, spacing and a format in brackets, as in “Date (dd/mm/yyyy)”."""
    bare = re.sub(r"(?i)[(\[][dmytjahs :./-]+[)\]]", "", unicodedata.normalize("NFKD", heading[:100]))
    return re.sub(r"[\W_]", "", bare).casefold()


_ROLES = {
    _key(name): (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split(", "))
}


def roles_in(headings: Sequence[str]) -> dict[str, int]:
    """The position of each known column. Empty unless the row can be a header: it must identify files."""
    known = [
        (found[1], position, found[0])
        for position, heading in enumerate(headings)
        if heading and (found := _ROLES.get(_key(heading)))
    ]
    roles = {role: position for *_, position, role in sorted(known, reverse=True)}
    return roles if "file" in roles or ID in roles else {}


def order_in(heading: str) -> str:
    """The date order that a heading states, if it does."""
    if not (stated := re.search(r"([dtmyja])\1+\W([dtm])\2\W([dtyja])\3+", heading.lower())):
        return ""
    order = "".join(stated.groups()).translate(str.maketrans("tja", "dyy"))
    return order if order in ("dmy", "mdy", "ymd") else ""
