"""What every model shares: the Fit, optimisers, resampling and fit health."""
