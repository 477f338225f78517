"""What is stale and where it runs: fingerprints, planning, batches and jobs, with or without Prefect."""
