"""The certificate format and its exact checker, which imports no solver."""
