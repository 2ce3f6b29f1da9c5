"""The problems on graphs, and the forms in which users have a graph."""
