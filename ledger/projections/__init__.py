"""From events to balances, terms, grades, arrears and collateral at a date."""
