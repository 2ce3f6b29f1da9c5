"""One proof on many workers, or over many sittings."""
