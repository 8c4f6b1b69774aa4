"""The physics: propagation, superposition, motion and measures of sparsity."""
