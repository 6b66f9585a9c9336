"""What listening to the tracks adds to the cost of an ordinary file with one stereo track."""

import argparse
import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from benchmarks.harness import corpus, open_archive, print_table
from benchmarks.operations.starts import cpu_seconds

_ROUNDS = 3


def report(options: argparse.Namespace, folder: Path) -> None:
    """The added steps are timed by themselves, as they would be lost in the spread of the conversion."""
    os.environ["NEWSREEL_THREADS"] = "1"
    open_archive(folder / "home")
    from archive.media.probe import probe
    from archive.mpegts.services import services_in
    from archive.preparing.conversion import convert
    from archive.preparing.listening import Listener
    from archive.preparing.sound import whole_stream
    from archive.preparing.tracks import Tracks

    television = corpus() / "broadcast/en-canada/v11_social.mp4"
    coding = ["-vn", "-c:a", "mp2", "-ac", "2", "-ar", "48000", "-b:a", "192k", radio := folder / "radio.ts"]
    subprocess.run(["ffmpeg", "-v", "error", "-stream_loop", "3", "-i", television, *coding], check=True)
    rows = []
    for name, path in (("H.264 and AAC, copied", television), ("MP2 in a transport stream", radio)):
        media, runs = probe(path), []
        for _ in range(_ROUNDS):
            with TemporaryDirectory(dir=folder) as own:
                before = cpu_seconds()
                convert(path, media, whole_stream(media), Path(own), lambda done: None, keep_samples=True)
                converting, before = cpu_seconds() - before, process_time()
                if media.container == "mpegts":
                    services_in(path)
                tracks = Tracks(media, Listener(media, Path(own), lambda done: None))
                assert tracks.choose(()).mix == whole_stream(media), "it would be converted again"
                runs.append((converting, process_time() - before))
        converting, listening = (3600 * min(each) / (media.duration or 1) for each in zip(*runs, strict=True))
        rows.append([name, f"{converting:.1f}", f"{listening:.2f}", f"{listening / converting:.1%}"])
    print_table(["CPU s for an hour", "Converting", "Listening", "Share"], rows)
