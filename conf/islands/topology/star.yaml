# Island 0 exchanges with every other
_target_: skerry.islands.engine.Star
