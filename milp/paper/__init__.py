"""The paper's equations as an LP and a MILP, and its order of visits."""
