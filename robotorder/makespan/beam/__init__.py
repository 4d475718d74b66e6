"""Beam search over the layers of states."""
