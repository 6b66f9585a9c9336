"""Fits the partitioner's heads on seeded mixtures, and writes them into the package.

Needs PyTorch, FluidSynth and the corpus. The mixtures are kept in the benchmarks' scratch folder: delete
`partition-heads` there after changing the scenes or the features.
"""

import numpy as np
import torch

from asr_engine.partition.features.heads import FORMAT_VERSION, WEIGHTS
from benchmarks.partition_heads.material import kept, sound_material, voice_material
from benchmarks.partition_heads.sound_head import fit_sound_head
from benchmarks.partition_heads.voice_heads import fit_voice_heads

CREDIT = (
    "Fitted on Common Voice 6.1 (CC0); LibriSpeech (Panayotov, Chen, Povey and Khudanpur; CC BY 4.0); "
    "the AMI Meeting Corpus (CC BY 4.0); 'Dance of the Sugar Plum Fairy' by Kevin MacLeod (CC BY 3.0); "
    "'Train' by SDLx (CC BY 3.0); and synthetic music played with Frank Wen's FluidR3 sound font (MIT)."
)


def main() -> None:
    torch.set_num_threads(1)  # the order of sums, and so the result, depends on the count
    sounds, voices = kept(sound_material), kept(voice_material)
    sample = sounds["summaries"][:, ::20].astype(np.float32)
    mean, scale = (x.astype(np.float16) for x in (sample.mean(axis=(0, 1)), sample.std(axis=(0, 1)) + 0.003))
    for scene in sounds["summaries"]:
        scene[:] = (scene.astype(np.float32) - mean) / scale
    voices["summaries"] = (voices["summaries"] - mean) / scale

    arrays = {"summary.mean": mean, "summary.scale": scale}
    arrays |= fit_sound_head(sounds["summaries"], sounds["truth"]) | fit_voice_heads(voices)
    halves = {name: array.astype(np.float16) for name, array in arrays.items()}
    np.savez_compressed(WEIGHTS, allow_pickle=False, version=FORMAT_VERSION, credit=CREDIT, **halves)
    print(f"Wrote {WEIGHTS} ({WEIGHTS.stat().st_size // 1024} KiB).")


if __name__ == "__main__":
    main()
