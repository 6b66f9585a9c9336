"""Where stories begin. Plain functions of sentences and cues, with no database."""
