"""The parts of ``paper_experiments.py``: scenes, contenders, trials, figures and claims."""
