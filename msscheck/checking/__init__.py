"""The cross-check of one instance: methods against each other, and subjects against them."""
