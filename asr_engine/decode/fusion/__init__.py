"""What a lexicon, an n-gram and a list of terms add to the attention search's scores."""
