"""From stories to shards, and the upkeep of those."""
