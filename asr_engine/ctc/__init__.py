"""The CTC family (wav2vec2): its network, the hybrid search, and its adaptations."""
