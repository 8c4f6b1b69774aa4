"""The scenes, contenders and tuning behind compare_trackers.py."""
