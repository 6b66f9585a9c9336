"""Getting in: passwords, invitations, single sign-on, the second step, addresses and tokens."""
