"""Helpers that know nothing of feeders: files, text, processes and wording."""
