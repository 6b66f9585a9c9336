"""What a reader asks of a recording: its page, its previews and a clip."""
