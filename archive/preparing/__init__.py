"""From an original to what the browser and the recognizer need: a proxy, speech audio and previews."""
