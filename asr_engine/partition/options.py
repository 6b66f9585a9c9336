"""The partitioner's thresholds, tuned on the `tune` part of `python -m benchmarks.partitioning`."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class SpeechOptions:
    benefit_of_doubt: float = 1.0  # log odds added to each frame: only speech is decoded
    benefit_under_music: float = 0.8  # log odds more, since loud music masks a voice
    surest: float = 4.0  # log odds; no single frame counts for more
    change_cost: float = 5.0  # log odds
    longest_pause: float = 1.0  # seconds; a longer one ends the turn
    lead: float = 0.1  # seconds kept before a turn's first frame
    tail: float = 0.2  # seconds kept after its last: a final stop is released late
    snap: float = 0.25  # seconds that a change of speaker may move to reach a pause
    silence_below_speech: float = 30.0  # dB
    silence: float = -60.0  # dB; the limit in a recording without speech
    sound_change_cost: float = 5.0  # frames of certain evidence


@dataclass(frozen=True, slots=True)
class SpeakerOptions:
    pause_depth: float = 18.0  # dB under the surrounding speech
    pause_discount: float = 0.5  # the share of a change's cost that is paid in a pause
    change_span: int = 15  # frames compared on either side of a possible change
    change_spacing: int = 12  # frames between changes, at least
    bic_weight: float = 1.35
    bic_change_cost: float = 60.0  # log likelihood
    change_cost: float = 3.0  # in resegmentation: cosines, summed over frames


@dataclass(frozen=True, slots=True)
class MergingOptions:
    same_voice: float = 0.71  # the cosine from which two long clusters merge
    colour_reliable: float = 60.0  # frames at which that vector is half noise
    articulation_reliable: float = 140.0  # likewise
    articulation_share: float = 0.5  # of the cosine
    across_bands: float = 0.0  # added to the cosine if only one of the two is on the telephone
    centring: float = 0.25  # how much of the recording's mean voice is put down to its channel
    averaging: float = 0.5  # how far a merged cluster is judged by its parts, which hinders chains
    most_compared: int = 600  # clusters at once; this keeps a day's recording linear


@dataclass(frozen=True, slots=True)
class PurityOptions:
    """Set on the real clips of `python -m benchmarks.partitioning` as well."""

    shortest_part: int = 30  # frames on either side of a pause, for a turn to be judged in two parts
    merging: MergingOptions = MergingOptions(
        same_voice=0.63,
        colour_reliable=8.0,
        articulation_reliable=50.0,
        articulation_share=0.8,  # the colour takes in the place, which strangers in one street share
        across_bands=0.3,
        centring=0.0,
    )


@dataclass(frozen=True, slots=True)
class CrosstalkOptions:
    """Set on the real debate of `python -m benchmarks.partitioning` as well."""

    likely: float = 0.5
    shortest: int = 8  # frames; turns often overlap a little where they meet
    margin: int = 3  # frames on either side, since the second voice is noticed late
    shortest_rest: int = 12  # frames of one voice beside it, for a turn of their own


@dataclass(frozen=True, slots=True)
class LabelOptions:
    steadying: float = 2.0  # seconds of the speaker's usual channel that are added to each turn's own
    female: float = -0.45  # women score about 1, men -1; those who read the news speak low
    telephone: float = 0.5  # each a mean probability
    distorted: float = 0.5
    music: float = 0.1
    noise: float = 0.18
    overlap: float = 0.5


@dataclass(frozen=True, slots=True)
class Options:
    speech: SpeechOptions = SpeechOptions()
    speakers: SpeakerOptions = SpeakerOptions()
    merging: MergingOptions = MergingOptions()
    purity: PurityOptions = PurityOptions()
    # With a speaker model of the user's; not tuned.
    model_merging: MergingOptions = MergingOptions(same_voice=0.6, colour_reliable=10.0, centring=0.0)
    crosstalk: CrosstalkOptions = CrosstalkOptions()
    labels: LabelOptions = LabelOptions()
