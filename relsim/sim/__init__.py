"""The SimPy engine: the data center as processes. This is the model to read, and the one that behaviors extend."""
