"""Users' own claims and schedulers."""
