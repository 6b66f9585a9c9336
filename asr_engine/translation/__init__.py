"""Translates text with Marian models, such as those of OPUS-MT, and withholds what fails a check.

Start at `translator.py`. Only `routes.py` is light enough for the web process.
"""
