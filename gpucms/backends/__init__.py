"""What launches kernels: on a GPU, on the CPU, or as their NumPy twins."""
