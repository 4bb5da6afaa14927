"""The collapse study: the margin and the closest collapse point of every scenario."""
