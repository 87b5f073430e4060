"""Tests of `cbm run`, and a way for other tests to call it."""
