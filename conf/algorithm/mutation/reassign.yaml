# Assignment: some jobs go to the cheapest agent with room
_target_: skerry.problems.Reassign
jobs: 2
