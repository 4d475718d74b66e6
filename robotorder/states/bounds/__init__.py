"""Lower bounds on when each robot and each group of modules can be done, from a state on."""
