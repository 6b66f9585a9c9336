"""Every threshold of recognition in one record, and the settings of it that users can choose."""

from dataclasses import dataclass, field

from asr_engine import PRESETS
from asr_engine.biasing.options import SteeringOptions
from asr_engine.ctc.transcriber import HybridOptions
from asr_engine.partition.windows import WindowOptions
from asr_engine.records import EngineError
from asr_engine.whisper.beam import SearchOptions
from asr_engine.whisper.guards import GuardOptions
from asr_engine.whisper.language_id import LanguageOptions


@dataclass(frozen=True, slots=True)
class Tuning:
    windows: WindowOptions = field(default_factory=WindowOptions)
    search: SearchOptions = field(default_factory=SearchOptions)
    guards: GuardOptions = field(default_factory=GuardOptions)
    language: LanguageOptions = field(default_factory=LanguageOptions)
    steering: SteeringOptions = field(default_factory=SteeringOptions)
    hybrid: HybridOptions = field(default_factory=HybridOptions)


def tuning_of(preset: str) -> Tuning:
    match preset:
        case "quick":
            return Tuning(search=SearchOptions(beams=3, beam_margin=2.5, abridged=True))
        case "standard" | "accurate":  # these differ in their model: a harder search gains nothing
            return Tuning()
    raise EngineError(f"There is no preset {preset!r}. Choose among {', '.join(PRESETS)}.")
