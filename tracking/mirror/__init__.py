"""MLflow as a mirror of run folders. No other part of Skerry imports it."""
