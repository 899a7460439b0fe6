"""Money, dates, typed columns and errors: what every other room builds on."""
