"""An event-sourced ledger for expected credit losses."""
