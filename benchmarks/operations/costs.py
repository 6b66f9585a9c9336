"""What an hour of broadcast costs from the file to search, beside recognition alone, and what that makes for
many channels. All is in CPU seconds on one thread, ffmpeg's included, with the models loaded.
"""

import argparse
import os
import re
import statistics
import subprocess
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

from asr_engine.hardware import limit_thread_pools
from benchmarks.harness import open_archive, print_table
from benchmarks.operations.broadcasts import H264, H264_INTERLACED, LOOP_S, MPEG2, RADIO, broadcast

_HOURS_A_YEAR = 24 * 365
_WHOLE_WAY = {"MPEG-2 576i": MPEG2, "H.264 720p": H264, "Radio": RADIO}
# These differ from the first only until there is a proxy, so a short file goes only so far.
_AS_FAR_AS_THE_PROXY = {"MPEG-2 576i, fine": (MPEG2, "fine"), "H.264 1080i": (H264_INTERLACED, "quick")}
_PROXY_STAGES = ("prepare", "preview", "captions")
_SHORT_S = 48


class Hour(NamedTuple):
    seconds: Counter  # by stage
    stored: Counter  # bytes, by store
    picture: str

    @property
    def times_own_recognition(self) -> float:
        """These two stages do the work of recognition alone, and in the same minute as the others."""
        return self.seconds.total() / (self.seconds["partition"] + self.seconds["recognize"])


def report(options: argparse.Namespace, folder: Path) -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), limit_thread_pools) as fresh_process:
        runs, hours = fresh_process.submit(_measure, round(options.minutes * 60), folder).result()
    alone, spread = statistics.mean(runs), f"{min(runs):.0f} to {max(runs):.0f}"
    print(f"Recognition alone, with partitioning: {alone:.0f} CPU s for an hour ({spread}).\n")
    television = hours["MPEG-2 576i"]
    rows = [
        [stage, *(f"{hour.seconds[stage]:.1f}" for hour in hours.values())] for stage in television.seconds
    ]
    rows += [
        ["All", *(f"{hour.seconds.total():.0f}" for hour in hours.values())],
        ["Times recognition alone", *(f"{hour.seconds.total() / alone:.2f}" for hour in hours.values())],
        ["Times its own recognition", *(f"{hour.times_own_recognition:.2f}" for hour in hours.values())],
        ["Original, MB", *(f"{hour.stored['Originals'] / 1e6:.0f}" for hour in hours.values())],
        [
            "Proxy and pictures, MB",
            *(f"{hour.stored['Proxies and pictures'] / 1e6:.0f}" for hour in hours.values()),
        ],
        ["Picture, SSIM", *(hour.picture for hour in hours.values())],
    ]
    print_table(["CPU s for an hour", *hours], rows)

    stores = sorted(television.stored.items(), key=lambda store: -store[1])
    rows = [["An hour", "", *(f"{size / 1e6:,.1f} MB" for _, size in stores)]]
    for channels in (1, 20, 500):
        years = (f"{channels * _HOURS_A_YEAR * size / 1e12:,.2f} TB" for _, size in stores)
        rows.append([channels, f"{channels * television.seconds.total() / 3600:.1f}", *years])
    print_table(["Channels", "Busy cores", *(f"{name}, a year" for name, _ in stores)], rows)


def _measure(seconds: int, folder: Path) -> tuple[list[float], dict[str, Hour]]:
    os.environ["NEWSREEL_THREADS"] = "1"
    open_archive(folder)
    from django.conf import settings

    from benchmarks.operations import meter

    def an_hour_of(path: Path, only: tuple[str, ...] = ()) -> tuple[float, Hour]:
        before = meter.stored_bytes()
        recording, spent = meter.process(path, only)
        scale, proxy = 3600 / recording.duration, Path(recording.proxy.path)
        picture = (
            f"{recording.width}×{recording.height}, {_ssim(proxy, path):.3f}" if recording.has_video else ""
        )
        return scale, Hour(_scaled(spent, scale), _scaled(meter.stored_bytes() - before, scale), picture)

    meter.process(broadcast(MPEG2, _SHORT_S, seed=0))  # loads the models, as a worker does once
    hours, alone = {}, []
    for name, kind in _WHOLE_WAY.items():  # by turns, as a shared machine's speed drifts
        scale, hours[name] = an_hour_of(broadcast(kind, seconds))
        alone.append(scale * meter.recognition_alone(broadcast(RADIO, seconds)))
    for name, (kind, settings.NEWSREEL_PROXY_QUALITY) in _AS_FAR_AS_THE_PROXY.items():
        _, hour = an_hour_of(broadcast(kind, _SHORT_S, seed=2), _PROXY_STAGES)
        hours[name] = hour._replace(seconds=Counter({**hours["MPEG-2 576i"].seconds, **hour.seconds}))
    return alone, hours


def _scaled(counts: Counter, factor: float) -> Counter:
    return Counter({name: count * factor for name, count in counts.items()})


def _ssim(proxy: Path, original: Path) -> float:
    """Of brightness, at the size of the deinterlaced original, in every fifth frame of one loop."""
    frames = f"fps=25:start_time=0,trim=end={LOOP_S},framestep=5"
    graph = f"[0:v]{frames}[a];[1:v]yadif=deint=interlaced,{frames}[b];[a][b]scale2ref[c][d];[c][d]ssim"
    inputs = [part for path in (proxy, original) for part in ("-t", str(LOOP_S), "-i", path)]
    command = ["ffmpeg", "-nostdin", *inputs, "-lavfi", graph, "-f", "null", "-"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return float(re.search(r"SSIM Y:(\S+)", log)[1])
