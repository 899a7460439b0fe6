"""The command line: its commands, their help, and the printing of their results."""
