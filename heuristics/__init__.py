"""The GRASP engine and LAGRASP, with a subpackage of kernels for each problem."""
