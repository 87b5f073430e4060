"""Tests of the kernels that cbm writes for integer layers."""
