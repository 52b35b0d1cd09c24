"""Grading one submission. Students get a copy of this package."""
