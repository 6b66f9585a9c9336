"""The models that we name ourselves, and the revisions that they are held to."""

TRANSDUCER_MODEL = "nvidia/parakeet-tdt-0.6b-v3"
WHISPER_MODEL = "openai/whisper-large-v3-turbo"
DEFAULT_MODEL = f"{TRANSDUCER_MODEL}+{WHISPER_MODEL}"
QUICK_MODEL = "openai/whisper-tiny"  # tells the languages, and the partitioner listens through it
CROSSTALK_MODEL, CROSSTALK_FILE = "onnx-community/pyannote-segmentation-3.0", "onnx/model.onnx"
ENGLISH_MODEL = "facebook/wav2vec2-base-960h"

PINNED_REVISIONS = {
    QUICK_MODEL: "169d4a4341b33bc18d8881c4b69c2e104e1cc0af",
    "openai/whisper-small": "973afd24965f72e36ca33b3055d56a652f456b4d",
    TRANSDUCER_MODEL: "541d1f99c6b0c3cd0b11a95167540bb8edefd82b",
    WHISPER_MODEL: "41f01f3fe87f28c78e2fbf8b568835947dd65ed9",
    CROSSTALK_MODEL: "733a93b6473d019a773298e08cefa686894b1854",
    ENGLISH_MODEL: "22aad52d435eb6dbaf354bdad9b0da84ce7d6156",
    "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2": "e8f8c211226b894fcb81acc59f3b34ba3efd5f42",
}
