"""Times a known text: through a CTC model where there is one, and else through Whisper."""
