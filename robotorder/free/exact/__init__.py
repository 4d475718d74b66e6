"""The exact search of `free`: branch and bound on a periodic event scheduling problem."""
