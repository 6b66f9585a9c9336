"""Fits the head that tells speech, music and noise apart, and labels the channel."""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from asr_engine.partition.features.heads import SOUND_DILATIONS, Trait

_WIDTH, _STEPS, _BATCH = 64, 2500, 24
_SPEECH_IMPORTANCE = 3.0  # against each other trait


class SoundHead(nn.Module):
    def __init__(self, features: int) -> None:
        super().__init__()
        self.first = nn.Linear(features, _WIDTH)
        self.context = nn.ModuleList(
            nn.Conv1d(_WIDTH, _WIDTH, 3, dilation=dilation, padding=dilation) for dilation in SOUND_DILATIONS
        )
        self.last = nn.Linear(_WIDTH, len(Trait))

    def forward(self, summary: torch.Tensor) -> torch.Tensor:
        """(scenes, frames, features) to (scenes, frames, traits)"""
        x = self.first(summary).relu().transpose(1, 2)
        for layer in self.context:
            x = x + layer(functional.dropout1d(x, 0.05, self.training)).relu()
        return self.last(x.transpose(1, 2))


def fit_sound_head(summaries: np.ndarray, truth: np.ndarray) -> dict[str, np.ndarray]:
    """`summaries` are standardised, and `truth` is NaN where it is not known."""
    torch.manual_seed(0)
    random, head = np.random.default_rng(0), SoundHead(summaries.shape[-1])
    optimiser = torch.optim.AdamW(head.parameters(), weight_decay=0.2)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 2e-3, total_steps=_STEPS, pct_start=0.1)
    importance = torch.ones(len(Trait))
    importance[Trait.SPEECH] = _SPEECH_IMPORTANCE
    for _ in range(_STEPS):
        chosen = random.integers(len(truth), size=_BATCH)
        summary, wanted = torch.from_numpy(summaries[chosen]).float(), torch.from_numpy(truth[chosen]).float()
        # Features drop out and drift for a whole scene, as they would in a kind of audio never heard before.
        shape = (_BATCH, 1, summary.shape[-1])
        summary = torch.addcmul(0.3 * torch.randn(shape), summary, functional.dropout(torch.ones(shape), 0.2))
        weight = importance * wanted.isfinite()
        loss = functional.binary_cross_entropy_with_logits(head(summary), wanted.nan_to_num(), weight)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return {f"sound.{name}": value.numpy() for name, value in head.state_dict().items()}
