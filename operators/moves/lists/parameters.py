"""The numbers that steer ruin and recreate."""

from dataclasses import dataclass

from skerry.operators.errors import require_positive


@dataclass(frozen=True)
class ListParameters:
    """In each case, a larger number makes a move more thorough and slower.

    removed: how many items a ruin takes out, on average.
    few_removed: the same for the smaller kind of ruin.
    longest_string: the most items that a ruin takes from one place in a list.
    neighbours_tried: beside how many of its nearest neighbours an item's places are estimated.
        It is doubled where the estimates are not exact.
    random_lists: how many further lists are tried, where order does not matter.
    places_checked: on how many places the functions are called, where estimates are not exact.
    blink_period: one in so many places is passed over, so that insertion does not repeat itself.
    """

    removed: int = 12
    few_removed: int = 4
    longest_string: int = 10
    neighbours_tried: int = 10
    random_lists: int = 40
    places_checked: int = 24
    blink_period: int = 100

    def __post_init__(self) -> None:
        require_positive(self)
