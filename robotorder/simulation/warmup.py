"""Compiles the simulator once for an installation: python -m robotorder.simulation.warmup"""

from robotorder.simulation.engine import KERNELS

if __name__ == "__main__":
    KERNELS.compile()
