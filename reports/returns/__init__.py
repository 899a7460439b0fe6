"""What supervisors take, each as tables of data with no layout (`table.py`)."""
