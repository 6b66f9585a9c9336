"""Evidence to speakers: changes, clusters, merging and resegmentation."""
