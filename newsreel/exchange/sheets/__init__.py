"""Spreadsheets: the one writer, and what each list holds."""
