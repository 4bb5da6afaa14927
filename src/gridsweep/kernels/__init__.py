"""Compiled code. Most kernels work on eight scenarios at once, one in each SIMD lane.

A lane array has the shape `[pack, entry, lane]`. A pack is eight scenarios, and the eight values of
an entry are one 64-byte vector. No kernel mixes lanes, so a scenario never sees its neighbours.
"""
