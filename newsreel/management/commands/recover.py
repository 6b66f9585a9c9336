from typing import Any

from newsreel.management.base import NewsreelCommand
from newsreel.operations.recovery import RECOVERED, recover


class Command(NewsreelCommand):
    help = "Lists again the recordings that the media store holds and the database does not, as drafts."

    def handle(self, *args: Any, **options: Any) -> None:
        recordings = recover()
        for recording in recordings:
            self.stdout.write(f"{recording.pk}\t{recording.original}")
        if recordings:
            self.note(
                f"{len(recordings)} recordings are drafts in the source “{RECOVERED}”. `newsreel serve` "
                "transcribes them. Give them their titles, dates and sources in the admin."
            )
        else:
            self.note("The database lists every recording in the media store.")
