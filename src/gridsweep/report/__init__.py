"""From shards to tables, figures and the page."""
