"""`plan`, and the judgement of a log: thin layers over the method `makespan`."""
