# Each island sends to every other
_target_: skerry.islands.engine.FullyConnected
