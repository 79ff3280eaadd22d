# Everything in this process: the same results, on one core
kind: inline
