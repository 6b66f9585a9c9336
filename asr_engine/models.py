"""From what a user names, a model and a preset, to the transcriber that does the work."""

from asr_engine.records import ModelError
from asr_engine.rover import Rover
from asr_engine.runtime.checkpoint import model_names
from asr_engine.transcriber import Transcriber, TranscriberOptions, load_transcriber, model_type
from asr_engine.two_pass import ACCURATE_CHECKS, QUICK_CHECKS, CheckOptions, TwoPass

_CHECKS = {"quick": QUICK_CHECKS, "standard": CheckOptions(), "accurate": ACCURATE_CHECKS}


def transcriber_for(model: str, options: TranscriberOptions) -> Transcriber:
    """Of models joined by "+", a transducer is a Whisper's first pass. CTC models are averaged, and vote."""
    names = model_names(model)
    ctc = [name for name in names if model_type(name) == "wav2vec2"]
    others = sorted((name for name in names if name not in ctc), key=model_type)
    if len(others) <= 1 and not (others and ctc):
        return load_transcriber(model, options)
    main, *second = (load_transcriber(name, options) for name in others)
    if second:
        if list(map(model_type, others)) != ["parakeet_tdt", "whisper"]:
            raise ModelError(f"{model}: beside wav2vec2 models, join at most one transducer and one Whisper.")
        main = TwoPass("+".join(others), main, second[0], _CHECKS[options.preset])
    return Rover(model, main, load_transcriber("+".join(ctc), options)) if ctc else main
