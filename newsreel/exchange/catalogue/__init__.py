"""The catalogue for other people's tools: spreadsheets, PBCore, Dublin Core, IIIF and OAI-PMH."""
