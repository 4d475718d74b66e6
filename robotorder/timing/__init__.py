"""The exact times of a given order of actions, for a cycle or for a lot."""
