"""What a proof may use: each problem's module exports a `Rules` subclass as `RULES`."""
