"""What a large catalogue costs, and a busy one."""
