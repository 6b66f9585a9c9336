"""What keeps an archive going when nobody watches: the nightly job, and word to the operator."""
