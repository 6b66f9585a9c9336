"""The recognizer beside faster-whisper."""
