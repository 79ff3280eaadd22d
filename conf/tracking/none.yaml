# Only the run folder
kind: none
