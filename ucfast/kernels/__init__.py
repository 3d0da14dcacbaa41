"""Compiled per-unit and per-group work. Kernels see arrays only."""
