"""How the searches' inner loops are compiled by Numba, and cached."""
