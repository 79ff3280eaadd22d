# One gene takes another value, or each at a rate
_target_: skerry.operators.variation.Flip
rate: null
