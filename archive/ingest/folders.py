"""What a folder holds for the archive: its media files and DVDs. `ingest` and watch folders both ask here."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from django.conf import settings

from archive.media.sidecars import is_sidecar, sidecars_of

# Files and folders: hidden ones, those that are still being written, and those of NASes and systems.
_NOT_FOR_US = re.compile(
    r"^\.|^~(?!\d)|~$"
    r"|\.(part(-Frag\d+)?|partial|filepart|crdownload|opdownload|download|tmp|temp|swp|lock|ytdl|aria2|!\w+)$"
    r"|\.(tmp|temp)\.\w+$"
    r"|^(lost\+found|@eaDir|@tmp|@Recycle|@Recently-Snapshot|@Transcode|#recycle|#snapshot|__MACOSX"
    r"|\$RECYCLE\.BIN|RECYCLER|System Volume Information|Network Trash Folder|Temporary Items|Icon\r)$",
    re.IGNORECASE,
)
# Files only: documents, pictures, checksums, and what recorders and editors write beside their media.
_NOT_MEDIA = re.compile(
    r"\.(txt|md|log|nfo|xml|html?|jsonl?|ya?ml|ini|db|[ct]sv|xlsx?|docx?|od[st]|rtf|pdf|trs|stm|description"
    r"|jpe?g|png|tiff?|gif|bmp|webp|heic|thm|md5|sha\d+|sfv|par2|torrent|url|webloc|lnk"
    r"|ifo|bup|cue|edl|xmp|pek|pkf|sfk|eit|meta|cuts|ap|sc)$",
    re.IGNORECASE,
)
_DVD_TITLE = re.compile(r"VTS_\d\d_[1-9]\.VOB", re.IGNORECASE)
_DVD_MENU = re.compile(r"(VTS_\d\d_0|VIDEO_TS)\.VOB", re.IGNORECASE)


@dataclass(slots=True)
class Listing:
    """One folder's entries, by what is done with them."""

    folders: list[os.DirEntry[str]] = field(default_factory=list)
    files: list[os.DirEntry[str]] = field(default_factory=list)  # possible media, and sidecars
    dvd: list[os.DirEntry[str]] = field(default_factory=list)  # the parts of a DVD, in order
    skipped: list[os.DirEntry[str]] = field(default_factory=list)


def list_folder(folder: str | Path) -> Listing:
    """Skips the archive's own data folder and links to folders. Links to files are left to the caller."""
    with os.scandir(folder) as found:
        entries = sorted(found, key=lambda entry: entry.name.casefold())
    listing = Listing()
    for entry in entries:
        if _NOT_FOR_US.search(entry.name):
            listing.skipped.append(entry)
        elif entry.is_dir(follow_symlinks=False):
            is_home = os.path.realpath(entry) == str(settings.NEWSREEL_HOME)
            (listing.skipped if is_home else listing.folders).append(entry)
        elif _NOT_MEDIA.search(entry.name) or not _is_file_or_link_to_one(entry):
            listing.skipped.append(entry)
        else:
            (listing.dvd if _DVD_TITLE.fullmatch(entry.name) else listing.files).append(entry)
    if listing.dvd:
        listing.skipped += [entry for entry in listing.files if _DVD_MENU.fullmatch(entry.name)]
        listing.files = [entry for entry in listing.files if not _DVD_MENU.fullmatch(entry.name)]
    return listing


def _is_file_or_link_to_one(entry: os.DirEntry[str]) -> bool:
    """A broken link counts, so that it is reported."""
    return entry.is_file(follow_symlinks=False) or (entry.is_symlink() and not os.path.isdir(entry))  # noqa: PTH112


def dvd_parts(path: Path) -> list[Path]:
    """The title files in a DVD's folder, in order. For any other path, none."""
    return [Path(entry) for entry in list_folder(path).dvd] if path.is_dir() else []


@dataclass(frozen=True, slots=True)
class FolderContents:
    paths: list[str]  # media files, folders that hold a DVD's title files, and folders that cannot be read
    skipped: list[str]


def media_in(given: str) -> FolderContents:
    """What `ingest` takes of a path. A folder is read to any depth, and anything else is taken as it is."""
    if not os.path.isdir(given):  # noqa: PTH112 (it raises for a long name)
        return FolderContents([given], [])
    paths, skipped, sidecars, ahead = [], [], list[str](), [Path(given)]
    while ahead:
        try:
            listing = list_folder(folder := ahead.pop())
        except OSError:
            paths.append(str(folder))
            continue
        if listing.dvd:
            paths.append(str(folder))
        for path in (folder / entry.name for entry in listing.files):
            (sidecars if is_sidecar(path) else paths).append(str(path))
        skipped += [str(folder / entry.name) for entry in listing.skipped]
        ahead += [folder / entry.name for entry in reversed(listing.folders)]
    if sidecars:
        owned = {str(sidecar) for path in paths for sidecar in sidecars_of(Path(path))}
        skipped += [path for path in sidecars if path not in owned]
    return FolderContents(paths or [given], skipped)
