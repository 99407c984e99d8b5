"""The kernels of `eccbench.toolkit.propagation`."""
