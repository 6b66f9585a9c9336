"""People's files as they come: any encoding, packed or not, and of any size. And where ours are kept."""
