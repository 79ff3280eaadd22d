"""Choosing parents, emigrants and survivors."""

from skerry.operators.exports import on_first_use

__getattr__ = on_first_use(
    __name__,
    {
        "diversity_driven": "DiversityDriven",
        "hulls": "Hull",
        "niching.contribution": "Clearing CombinedRanks ContributionOrWorst",
        "niching.crowding": "AdaptiveGeneralised Deterministic RestrictedTournament "
        "ScaledProbabilistic",
        "niching.least_distance": "KeepDistance MultiDynamic",
        "parents": "Best Paired Random Tournament Wheel",
        "strength": "Strength",
        "survivors": "OneToOne ParetoCrowding ParetoDensity ReplaceRandom ReplaceWorst Selected",
    },
)
