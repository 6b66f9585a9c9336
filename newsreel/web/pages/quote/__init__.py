"""From some words to a link, a citation, a clip and a collection."""
