"""Errors that the user can put right. Each message names the cause and is fit to show as it is."""


class EngineError(Exception):
    """The base of them all."""


class AudioError(EngineError):
    """A file gives no audio."""


class ModelError(EngineError):
    """A model cannot be found or loaded."""


class FormatError(EngineError):
    """A text file is not what it should be."""


class LanguageError(EngineError):
    """A language tag is not one that we or the model know."""
