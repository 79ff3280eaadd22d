# Migrants stay if they beat residents
_target_: skerry.operators.selection.ParetoCrowding
