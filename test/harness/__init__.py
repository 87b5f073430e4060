"""Runs MLIR programs before and after the passes. See docs/testing.md."""
