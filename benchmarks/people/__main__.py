"""How often the person who is suggested for a voice is the right one.

    python -m benchmarks.people [--part tune] [--speaker-model MODEL]

Two sets of assembled bulletins share their voices and no clip. The partitioner finds the speakers of both.
Half of the people are named in one set. Every speaker of the other then gets a suggestion, or none.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from asr_engine.audio import open_audio
from asr_engine.partition import Partitioner
from benchmarks import voices
from benchmarks.bulletins import Recipe, assemble
from benchmarks.command import benchmark_parser
from benchmarks.harness import LANGUAGES, print_table
from benchmarks.intervals import interval, resamples
from transcription.people.voice_matching import best_matches
from transcription.spans import Spans

_DRAWS = 30  # of who is named, in each direction


@dataclass(frozen=True)
class Heard:
    """A speaker that the partitioner found."""

    person: str  # who says most of it
    seconds: float
    is_telephone: bool
    voice: np.ndarray


@dataclass(frozen=True)
class Outcome:
    speaker: Heard
    is_known: bool
    suggested: str | None


def hear(partitioner: Partitioner, part: str, half: int) -> Iterator[Heard]:
    mixed = (
        Recipe(seed=100 * half + seed, part=part, half=half, television=seed % 2 == 1) for seed in range(8)
    )
    alike = (Recipe(seed=100 * half + 20, part=part, half=half, language=tag) for tag in LANGUAGES)
    for bulletin in map(assemble, [*mixed, *alike]):
        with open_audio(bulletin.path) as audio:
            found = partitioner.partition(audio)
        for speaker in (each for each in found.speakers if each.voice):
            spans = Spans((turn.start, turn.end) for turn in found.turns if turn.speaker == speaker.name)
            shares: dict[tuple[str, bool], float] = defaultdict(float)
            for turn in bulletin.turns:
                shares[turn.speaker, turn.bandwidth == "telephone"] += spans.overlap([(turn.start, turn.end)])
            if any(shares.values()):
                person, is_telephone = max(shares, key=shares.__getitem__)
                seconds = sum(end - start for start, end in spans)
                yield Heard(person, seconds, is_telephone, np.array(speaker.voice) * seconds)


def outcomes(halves: list[list[Heard]], *, named_once: bool) -> Iterator[Outcome]:
    random = np.random.default_rng(0)
    for earlier, later in (halves, halves[::-1]) * _DRAWS:
        everyone = sorted({each.person for each in earlier})
        people = random.permutation(everyone)[: len(everyone) // 2].tolist()
        named = [[each for each in earlier if each.person == person] for person in people]
        if named_once:
            named = [[times[random.integers(len(times))]] for times in named]
        known = np.array([each.voice for times in named for each in times])
        owners = [owner for owner, times in enumerate(named) for _ in times]
        matches = best_matches(np.array([each.voice for each in later]), known, owners)
        for speaker, match in zip(later, matches, strict=True):
            yield Outcome(speaker, speaker.person in people, None if match is None else people[match])


def rates(results: list[Outcome]) -> list[str]:
    """Each with its interval, by a bootstrap over people."""
    tallies: dict[str, Counter[str]] = defaultdict(Counter)
    for each in results:
        tallies[each.speaker.person].update(
            made=each.suggested is not None,
            right=each.suggested == each.speaker.person,
            known=each.is_known,
            unknown=not each.is_known,
            mistaken=not each.is_known and each.suggested is not None,
        )
    draws = resamples(len(tallies))
    cells = []
    for names in (("right", "made"), ("right", "known"), ("mistaken", "unknown")):
        part, whole = (np.array([tally[name] for tally in tallies.values()]) for name in names)
        low, high = interval(part[draws].sum(axis=1) / np.maximum(whole[draws].sum(axis=1), 1))
        cells.append(f"{part.sum() / max(whole.sum(), 1):.0%} ({low:.0%} to {high:.0%})")
    return cells


def report(part: str, speaker_model: str | None) -> None:
    partitioner, tuned_on = (
        Partitioner(speaker_model),
        set(voices.voices("tune")) if part == "test" else set(),
    )
    halves = [
        [each for each in hear(partitioner, part, half) if each.person not in tuned_on] for half in (0, 1)
    ]
    once, always = (list(outcomes(halves, named_once=named_once)) for named_once in (True, False))
    subsets: dict[str, Callable[[Heard], bool]] = {
        "speaks for under 10 s": lambda speaker: speaker.seconds < 10,
        "speaks for longer": lambda speaker: speaker.seconds >= 10,
        "on the telephone": lambda speaker: speaker.is_telephone,
    }
    rows = [["named once", *rates(once)], ["named wherever heard before", *rates(always)]]
    for name, belongs in subsets.items():
        rows.append([f"the same, {name}", *rates([each for each in always if belongs(each.speaker)])])
    print_table(["A person is", "Suggestions right", "Known people found", "Strangers given a name"], rows)
    speakers = [*halves[0], *halves[1]]
    median = np.median([each.seconds for each in speakers])
    print(
        f"{len(speakers)} speakers of {len({each.person for each in speakers})} people; median {median:.0f} s"
    )


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--speaker-model")
    report(**vars(parser.parse_args()))


if __name__ == "__main__":
    main()
