"""Compiles the search once for an installation: python -m robotorder.makespan.warmup"""

from robotorder.makespan.search import KERNELS

if __name__ == "__main__":
    KERNELS.compile()
