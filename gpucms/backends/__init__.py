"""The kernels behind one interface, and the device arrays that searches keep between launches."""
