"""What the command line is made of: shared options, printing, and the `model` commands."""
