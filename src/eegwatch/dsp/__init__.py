"""Arrays in, numbers out: montage, filters, features and compiled kernels."""
