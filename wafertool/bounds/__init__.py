"""Certificates of a lower bound on the makespan, and their checker.

Like the replay, the checker knows nothing but the instance's own numbers and the physics. A
certificate holds no times that it would have to trust. It only says which arguments to make.
"""
