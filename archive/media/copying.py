"""Copies other people's files into the store, and leaves them where they lie."""

import shutil
from pathlib import Path

from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.media.sidecars import SIDECAR_FOLDER
from archive.media.space import require_room
from archive.media.store import keep, scratch_folder
from archive.safe_text import as_text


def keep_copy(path: Path, recording_id: int, name: str, size: int | None = None) -> str:
    """Returns its name in the store. `size` is what the file had when it was examined."""
    require_room(size or 0)
    with scratch_folder() as folder:
        copy = Path(shutil.copyfile(path, folder / "copy"))
        if size is not None and copy.stat().st_size != size:
            raise ArchiveError(_("The file is still being written. Ingest it when it is complete."))
        return keep(copy, recording_id, name)


def keep_sidecar(path: Path, recording_id: int) -> None:
    keep_copy(path, recording_id, SIDECAR_FOLDER + as_text(path.name))
