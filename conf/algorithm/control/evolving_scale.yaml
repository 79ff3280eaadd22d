# F evolves and CR is random
_target_: skerry.operators.variation.Evolving
random_rate: true
