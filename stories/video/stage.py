"""The preview stage, which finds the shots on its way through the key frames."""

from functools import partial

from archive.jobs.leases import Lease
from archive.media.store import scratch_folder
from archive.models import Recording
from archive.preparing.previews import make_preview
from stories.models import ShotList
from stories.video.shots import listings, shots_listed_in


def preview_with_shots(lease: Lease) -> None:
    """If the cut stage comes first, it finds the shots by itself."""
    video = str(Recording.objects.get(pk=lease.recording_id).proxy)
    with scratch_folder() as folder:
        make_preview(lease, along=partial(listings, folder=folder))
        if any(folder.iterdir()):
            shot_list = ShotList(recording_id=lease.recording_id, video=video, shots=shots_listed_in(folder))
            with lease.writing():
                shot_list.save()
