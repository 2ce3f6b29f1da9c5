"""The measurements behind the figures in docs/. docs/benchmarks.md says how to run them."""
