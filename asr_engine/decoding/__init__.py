"""What every family does after its search: tokens to words, consensus, and confidence."""
