"""The Whisper family: its network, beam search, word times and lattices."""
