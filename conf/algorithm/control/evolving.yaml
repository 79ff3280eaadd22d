# F and CR evolve by real-valued DE
_target_: skerry.operators.variation.Evolving
random_rate: false
