"""The things that a user records, each as one commit."""
