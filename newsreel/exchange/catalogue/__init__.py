"""The catalogue for other people's tools: PBCore, Dublin Core, IIIF and OAI-PMH."""
