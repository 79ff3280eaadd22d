import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from skerry.tracking.comparison import procedures, significance

RNG = np.random.default_rng(3)
BELL = stats.norm.ppf(np.linspace(0.03, 0.97, 20))
A, B, C = (
    RNG.permutation(BELL) * spread + mean for mean, spread in ((0, 1), (1.2, 0.9), (0.3, 1.1))
)
WIDE, SKEWED = BELL * 6 + 3, RNG.exponential(1, 20) ** 3
SAMPLES = {"x": {"a": A, "b": B, "c": C}}
PAIRS = [(A, B), (A, C), (B, C)]


def test_rank_sum_with_holm_and_effect():
    duels = procedures.rank_sum(SAMPLES, 0.05)
    raw = [stats.mannwhitneyu(*pair).pvalue for pair in PAIRS]
    assert [duel.finding.p for duel in duels] == pytest.approx(raw)
    assert min(duel.adjusted_p for duel in duels) == pytest.approx(3 * min(raw))
    assert (duels[0].winner, duels[0].finding.effect) == (
        "a",
        pytest.approx((A[:, None] < B).mean()),
    )
    assert significance.holm(np.array([0.04, 0.01, 0.03])) == pytest.approx([0.06, 0.03, 0.06])


def test_signed_rank_pairs_by_key():
    paired = {"a": dict(enumerate(A)), "b": dict(reversed(list(enumerate(B))[2:]))}
    (duel,) = procedures.signed_rank(paired, "x", 0.05)
    assert (duel.adjusted_p, duel.winner) == (
        pytest.approx(stats.wilcoxon(A[2:], B[2:]).pvalue),
        "a",
    )


def test_carranos_procedure():
    duels = procedures.carrano(SAMPLES, 0.05)
    raw = [stats.ttest_ind(*pair, equal_var=False).pvalue for pair in PAIRS]
    assert [duel.adjusted_p for duel in duels] == pytest.approx(stats.false_discovery_control(raw))
    steps = procedures.carrano({"x": {"a": A, "b": A + 5, "c": A + 10, "d": A + 0.01}}, 0.05)
    assert procedures.ranks("abcd", steps) == {"a": 1, "d": 1, "b": 2, "c": 3}
    assert procedures.efficient({"a": 1, "b": 2, "c": 2}, {"a": 2, "b": 1, "c": 2}) == ["a", "b"]


@pytest.mark.parametrize(
    ("other", "name", "expected"),
    [
        (A + 1, "ANOVA", stats.f_oneway(A, A + 1)),
        (WIDE, "Welch", stats.ttest_ind(A, WIDE, equal_var=False)),
        (SKEWED, "Kruskal-Wallis", stats.kruskal(A, SKEWED)),
    ],
)
def test_seguras_procedure_chooses_its_test(other, name, expected):
    (duel,) = procedures.segura({"x": {"a": A, "b": other}}, 0.05)
    assert (duel.finding.test, duel.adjusted_p) == (name, pytest.approx(expected.pvalue))


def test_segura_names_no_winner_when_mean_and_median_disagree():
    (duel,) = procedures.segura({"x": {"a": np.append(A, 1000), "b": A + 3}}, 0.05)
    assert (duel.adjusted_p < 0.05, duel.winner) == (True, None)


@given(*[st.lists(st.sampled_from([0.0, 1.0, 1e10]), max_size=6).map(np.array)] * 2)
def test_ties_constants_and_tiny_samples_never_give_nan_or_a_winner_among_equals(first, second):
    for procedure in (procedures.rank_sum, procedures.carrano, procedures.segura):
        (duel,) = procedure({"x": {"a": first, "b": second}}, 0.05)
        assert duel.finding.remark if duel.adjusted_p is None else 0 <= duel.adjusted_p <= 1
        assert procedure({"x": {"a": first, "b": first}}, 0.05)[0].winner is None


def test_three_runs_each_cannot_make_a_winner():
    (duel,) = procedures.rank_sum({"x": {"a": np.zeros(3), "b": np.ones(3)}}, 0.05)
    assert (duel.winner, duel.hopeless) == (None, True)


def test_a_method_against_itself_wins_at_no_more_than_the_stated_rate():
    rng, winners = np.random.default_rng(0), 0
    for _ in range(400):
        samples = {i: {m: rng.poisson(20, 10) * 1.0 for m in "abc"} for i in "xy"}
        winners += any(duel.winner for duel in procedures.rank_sum(samples, 0.05))
    assert 0 < winners <= 0.05 * 400
