"""The immutable network, its validation, admittances and topology."""
