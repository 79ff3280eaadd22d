# Few and long annealings from scratch: the strongest search for packing
defaults:
  - annealing
  - _self_

growth: 1.7
afresh: 1.0
