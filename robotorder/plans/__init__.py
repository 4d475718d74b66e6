"""What makes a plan of a schedule: its past, the orders of others, and the least waiting."""
