"""Orders of robot actions: the rulebook, exact times and proofs, and the searches. No solver."""
