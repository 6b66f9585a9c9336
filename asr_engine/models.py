"""From what a user names, a model or a preset, to the transcriber that does the work."""

from asr_engine.records import ModelError
from asr_engine.rover import Rover
from asr_engine.transcriber import Transcriber, TranscriberOptions, load_transcriber, model_names, model_type


def transcriber_for(model: str, options: TranscriberOptions) -> Transcriber:
    """Of several models joined by "+", the CTC models are averaged, and vote with the one other."""
    names = model_names(model)
    ctc = [name for name in names if model_type(name) == "wav2vec2"]
    others = [name for name in names if name not in ctc]
    if len(others) > 1:
        raise ModelError(f"{model}: of the models that are joined, all but one must be wav2vec2 models.")
    if ctc and others:
        return Rover(model, load_transcriber(others[0], options), load_transcriber("+".join(ctc), options))
    return load_transcriber(model, options)
