"""The 17 IPTC topics, the editors' own, and the classifier."""
