# F and CR evolve by real-valued DE
_target_: skerry.operators.differential.control.Evolving
random_rate: false
