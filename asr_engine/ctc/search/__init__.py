"""The hybrid search: CTC posteriors, a lexicon and an n-gram, composed as the search reaches them."""
