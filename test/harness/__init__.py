"""Runs MLIR programs before and after the passes. See docs/internals/testing.md."""
