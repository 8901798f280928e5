"""The public functions that compute, with their helpers for Dask and HiGHS."""
