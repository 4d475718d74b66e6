"""Compiles the search once for an installation: python -m robotorder.free.warmup"""

from robotorder.free.search import load_kernels

if __name__ == "__main__":
    load_kernels()
