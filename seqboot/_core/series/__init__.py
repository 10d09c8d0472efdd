"""Sources whose observations are not independent rows: survival trials and autoregression."""
