"""Our own compiled arithmetic. numba builds it for this processor on first use, and keeps it."""
