"""The parts of bench/paper.py, bench/plans.py and bench/growth.py."""
