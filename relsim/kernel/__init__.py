"""The compiled engine: the built-in behaviors on a table of timers, under the same rules as the SimPy engine."""
