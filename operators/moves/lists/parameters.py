"""The numbers that steer ruin and recreate."""

from dataclasses import dataclass

from skerry.operators.errors import require_positive


@dataclass(frozen=True)
class ListParameters:
    """For the first seven, a larger number makes a move more thorough and slower.

    removed: how many items a ruin takes out, on average.
    few_removed: the same for the smaller kind of ruin.
    longest_string: the most items that a ruin takes from one place in a list.
    neighbours_tried: beside how many of its nearest neighbours an item's places are estimated.
        It is doubled where the estimates are not exact.
    random_lists: how many further lists are tried, where order does not matter.
    places_checked: on how many places the functions are called, where estimates are not exact.
    blink_period: one in so many places is passed over, so that insertion does not repeat itself.

    These two say how strongly the search is guided across plateaus.

    fill_weight: scales the term of fill.py, in units of a list's fixed cost.
    slack_share: what a unit of a constraint's slack is worth, as a share of its penalty weight.
    """

    removed: int = 12
    few_removed: int = 4
    longest_string: int = 10
    neighbours_tried: int = 10
    random_lists: int = 40
    places_checked: int = 24
    blink_period: int = 100
    fill_weight: float = 1.0
    slack_share: float = 0.3

    def __post_init__(self) -> None:
        require_positive(self)
