"""What the times of a log mean: each reading of them, held against the times of the tool."""
