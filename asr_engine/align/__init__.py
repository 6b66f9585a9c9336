"""Forced alignment: gives the words of a known text their times."""
