"""The dispatch study: ways of sharing out load and losses, for every scenario and load model."""
