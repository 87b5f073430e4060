"""Compares `cbm compile` with the real interpreters of .tflite files."""
