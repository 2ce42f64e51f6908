"""Many scenarios on one model, on local cores or on Dask."""
