"""The checks of a close. `running` lists them."""
