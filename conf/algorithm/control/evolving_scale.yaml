# F evolves and CR is random
_target_: skerry.operators.differential.control.Evolving
random_rate: true
