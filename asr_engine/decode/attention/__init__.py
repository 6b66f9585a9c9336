"""The beam search over Whisper's tokens, and the timed words and the lattice that it leaves."""
