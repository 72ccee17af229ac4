"""The command line, and the runner of the figure notebooks."""
