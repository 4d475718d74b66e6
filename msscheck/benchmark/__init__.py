"""Benchmark runs: suites of generated instances, cross-checked in parallel and stored."""
