"""A train's forces and its path, in the form that numba kernels take."""
