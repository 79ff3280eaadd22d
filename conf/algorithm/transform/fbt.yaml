# Forward/backward transformation
_target_: skerry.operators.variation.ForwardBackward
