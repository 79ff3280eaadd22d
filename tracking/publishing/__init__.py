"""Drawing and mirroring a run, in a process beside it."""
