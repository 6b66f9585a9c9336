"""Back-off n-gram models as sorted integer arrays: counting, smoothing, pruning and adapting."""
