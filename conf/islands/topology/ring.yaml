# Each island sends to the next
_target_: skerry.islands.engine.Ring
