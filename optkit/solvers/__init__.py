"""Each problem's named methods and bounds, exported by its module as `SOLVER`."""
