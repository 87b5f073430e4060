"""Compiles eBPF programs, and loads and test-runs them. Nothing here attaches one."""
