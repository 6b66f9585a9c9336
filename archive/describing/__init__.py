"""A recording's title and air date, from what people, file names and tags say."""
