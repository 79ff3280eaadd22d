# Mirror the run folder to MLflow while the run goes
kind: mlflow
