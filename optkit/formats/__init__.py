"""Readers and writers. Each problem's module lists its own in `FORMATS`."""
