"""What a run leaves: its folder, the MLflow mirror, indicators, plots and reports."""
