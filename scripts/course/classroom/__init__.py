"""Grading a whole class: downloads, gradebooks and the check for copies."""
