"""The stored index: shards that Whoosh writes and merges, and the ledger that lists them. No Django."""

import warnings

# Whoosh's source is older than these checks, and would warn on the first run after it is installed.
warnings.filterwarnings("ignore", category=SyntaxWarning, module=".*whoosh")
