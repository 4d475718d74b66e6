"""Compiles the search once for an installation: python -m robotorder.free.warmup"""

from robotorder.free.search import KERNELS

if __name__ == "__main__":
    KERNELS.compile()
