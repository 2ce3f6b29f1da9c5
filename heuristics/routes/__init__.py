"""Solutions for a program in which routes were found."""
