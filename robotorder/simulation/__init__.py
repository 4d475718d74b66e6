"""`Simulator`: one action after another, on the states of the search of `makespan`."""
