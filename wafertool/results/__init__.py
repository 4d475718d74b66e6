"""What every method returns, and the workload bound that it is measured against."""
