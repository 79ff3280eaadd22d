# Forward/backward transformation
_target_: skerry.operators.differential.transforms.ForwardBackward
