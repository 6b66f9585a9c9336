"""The recognizer, beside faster-whisper and whisper.cpp."""
