"""Makes a capture playable, and hands its speech to the recognizer, while it is being recorded."""
