"""Many runs: ensembles, sweeps, calibration, backtests, and the reproductions of the papers."""
