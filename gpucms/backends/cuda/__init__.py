"""The CUDA backend: finding a GPU, the source that NVRTC compiles, and launches."""
