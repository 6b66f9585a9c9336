"""The commands of `python -m asr_engine`. Each imports what is heavy only when it runs."""
