"""The engine for the mean of one sample, whose resamples are the residuals plus theta."""
