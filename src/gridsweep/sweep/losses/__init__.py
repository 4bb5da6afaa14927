"""The losses study: loss formulas against AC losses, for every scenario and load model."""
