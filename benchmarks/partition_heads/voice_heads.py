"""Fits what describes a voice: its colour, its articulation and its gender.

Half of the colour is a small network on single spectra, trained with an additive margin. The other half is a
linear discriminant of the features, and the articulation one of the cepstra's covariance. They err on
different pairs of voices.
"""

from itertools import pairwise

import numpy as np
import torch
from scipy import linalg
from torch import nn
from torch.nn import functional

from asr_engine.partition.features.cepstra import cepstral_moments, log_covariance
from asr_engine.partition.features.features import BANDS, LAYER_AND_PITCH
from asr_engine.partition.features.heads import row_weights
from benchmarks.partition_heads.material import Arrays
from benchmarks.partition_heads.scenes import cast

_WIDTHS = (BANDS, 256, 256, 512)
_DIMENSIONS = 96  # of each half
_ARTICULATION_DIMENSIONS = 160
_STEPS, _BATCH, _ROWS_HEARD = 3000, 96, 32
_MARGIN, _SHARPNESS = 0.1, 20.0
_BED_SHARE = 0.25
_TILT = 0.07  # log10 of power: the spread of each term of a random equaliser
_COLOUR_RIDGE, _ARTICULATION_RIDGE, _GENDER_RIDGE = 0.01, 0.08, 0.005
_GENDER_PER_FORMANTS = 12.0  # women's formants lie about a sixth above men's, and their target 2 above


class VoiceNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ModuleList(nn.Linear(*sizes) for sizes in pairwise((*_WIDTHS, _DIMENSIONS)))
        self.norms = nn.ModuleList(nn.BatchNorm1d(width) for width in (*_WIDTHS[1:], _DIMENSIONS))

    def forward(self, mel: np.ndarray) -> torch.Tensor:
        """(pieces, rows, bands) to (pieces, dimensions)"""
        weights = torch.from_numpy(row_weights(mel))[:, None]
        x = torch.from_numpy(mel).flatten(0, 1) + 3.5
        for layer, norm in zip(self.layers[:-1], self.norms[:-1], strict=True):
            x = norm(layer(x)).relu()
        mean = (weights / weights.sum(2, keepdim=True)) @ x.unflatten(0, mel.shape[:2])
        return self.norms[-1](self.layers[-1](functional.dropout(mean[:, 0], 0.05, self.training)))

    def arrays(self) -> Arrays:
        """With the normalisations folded into the layers."""
        arrays = {}
        names = [*(f"voice.hidden.{index}" for index in range(len(_WIDTHS) - 1)), "voice.last"]
        for name, layer, norm in zip(names, self.layers, self.norms, strict=True):
            folded = nn.utils.fuse_linear_bn_eval(layer, norm)
            arrays |= {f"{name}.{part}": value.numpy() for part, value in folded.state_dict().items()}
        arrays["voice.hidden.0.bias"] += 3.5 * arrays["voice.hidden.0.weight"].sum(axis=1)
        return arrays


def fit_voice_heads(material: Arrays) -> Arrays:
    """The material's `summaries` are standardised."""
    voices = np.unique(material["voice"], return_inverse=True)[1]
    network = _fit_network(material, voices)
    pieces = _pieces(material)
    with torch.no_grad():
        learnt = torch.cat([network(piece[None, ::4].astype(np.float32)) for piece in pieces]).numpy()
    arrays = network.arrays()
    # Each half has a mean length of one, so that they count alike in a cosine.
    length = np.linalg.norm(learnt, axis=1).mean()
    arrays["voice.last.weight"] /= length
    arrays["voice.last.bias"] /= length
    return arrays | fit_linear_heads(material)


def fit_linear_heads(material: Arrays) -> Arrays:
    voices = np.unique(material["voice"], return_inverse=True)[1]
    summaries = material["summaries"]
    colour = _discriminant(summaries, voices, _DIMENSIONS, _COLOUR_RIDGE * (summaries.var(axis=0) + 1e-3))
    heads = {"discriminant": colour, "articulation": _articulation(material), "female": _gender(material)}
    return {f"{name}.{part}": array for name, head in heads.items() for part, array in head.items()}


def _pieces(material: Arrays) -> list[np.ndarray]:
    return np.split(material["mel"], np.cumsum(material["rows"])[:-1])


def _fit_network(material: Arrays, voices: np.ndarray) -> VoiceNetwork:
    torch.manual_seed(0)
    random, network = np.random.default_rng(0), VoiceNetwork()
    centres = nn.Parameter(0.05 * torch.randn(voices.max() + 1, _DIMENSIONS))
    optimiser = torch.optim.AdamW([*network.parameters(), centres], weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=_STEPS, pct_start=0.1)
    for _ in range(_STEPS):
        chosen = random.integers(len(voices), size=_BATCH)
        wanted = torch.from_numpy(voices[chosen])
        with torch.autocast("cpu", torch.bfloat16):
            vectors = network(_varied(material, chosen, random))
            cosines = functional.normalize(vectors) @ functional.normalize(centres).T
        margins = _MARGIN * functional.one_hot(wanted, len(centres))
        loss = functional.cross_entropy(_SHARPNESS * (cosines.float() - margins), wanted)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return network.eval()


def _varied(material: Arrays, chosen: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Some rows of each chosen piece, equalised, and for some pieces with a bed under them."""
    rows, beds = material["rows"], material["beds"]
    within = random.integers(rows[chosen, None], size=(_BATCH, _ROWS_HEARD))
    mel = material["mel"][(np.cumsum(rows) - rows)[chosen, None] + within].astype(np.float32)
    count = round(_BED_SHARE * _BATCH)
    bed = beds[random.integers(len(beds), size=(count, 1)), within[:count]]
    mel[:count] = np.log10(10 ** mel[:count] + 10 ** (bed - random.uniform(0.7, 2.5, (count, 1, 1))))
    ripples = np.cos(np.arange(6)[:, None] * np.linspace(0, np.pi, BANDS))
    mel += random.normal(0, _TILT, (_BATCH, 1, len(ripples))) @ ripples
    return mel


def _discriminant(features: np.ndarray, voices: np.ndarray, dimensions: int, ridge: np.ndarray) -> Arrays:
    centre = features.mean(axis=0)
    means = np.array([features[voices == voice].mean(axis=0) for voice in range(voices.max() + 1)])[voices]
    between, within = np.cov(means.T), np.cov((features - means).T)
    weight = linalg.eigh(between, within + np.diag(ridge))[1][:, ::-1][:, :dimensions].T
    weight /= np.linalg.norm((features - centre) @ weight.T, axis=1).mean()
    return {"weight": weight, "bias": -weight @ centre}


def _articulation(material: Arrays) -> Arrays:
    """One piece is too short for a covariance, so they are taken in pairs."""
    moments = np.array([cepstral_moments(piece.astype(np.float32)) for piece in _pieces(material)])
    groups = [np.flatnonzero(material["voice"] == voice) for voice in np.unique(material["voice"])]
    pairs = [
        (voice, moments[pair].sum(axis=0))
        for voice, pieces in enumerate(group for group in groups if len(group) >= 4)
        for pair in np.array_split(pieces, len(pieces) // 2)
    ]
    voices, summed = map(np.array, zip(*pairs, strict=True))
    features = log_covariance(summed)
    ridge = np.full(features.shape[1], _ARTICULATION_RIDGE * features.var(axis=0).mean())
    return _discriminant(features, voices, _ARTICULATION_DIMENSIONS, ridge)


def _gender(material: Arrays) -> Arrays:
    """Ridge regression to 1 for women and -1 for men, who weigh the same.

    Scaled formants shift the target. That teaches it the length of the vocal tract, which tells a woman with
    a deep voice from a man where pitch does not.
    """
    everyone = cast()
    genders = np.array([voice.clips[0].gender for voice in everyone])[material["voice"]]
    formants = np.array([voice.formants for voice in everyone])[material["voice"]]
    known = genders != ""
    x, female = material["summaries"][known, LAYER_AND_PITCH].astype(np.float64), genders[known] == "f"
    target = np.where(female, 1, -1) + _GENDER_PER_FORMANTS * (formants[known] - 1)
    shares = np.where(female, 0.5 / female.sum(), 0.5 / (~female).sum())
    centre = shares @ x
    scatter = (x - centre).T * shares @ (x - centre)
    scatter += _GENDER_RIDGE * np.diag(np.diag(scatter) + 1e-6)
    solution = linalg.solve(scatter, (x - centre).T @ (shares * target))
    weight = np.zeros((1, material["summaries"].shape[1]))
    weight[0, LAYER_AND_PITCH] = solution
    return {"weight": weight, "bias": np.array([shares @ target - solution @ centre])}
