"""Expected values are worked out by hand, from angles on the unit circle."""

import math

import pytest
import torch

from tablekin_trainer.objective import choose_negatives, contrastive_loss, dismissal_loss


def at(*degrees):
    angles = torch.tensor(degrees, dtype=torch.float64).deg2rad()
    return torch.stack([angles.cos(), angles.sin()], dim=1)


def no_kin(views):
    return torch.zeros(views, views, dtype=torch.bool)


def negatives_of_first(vectors, kin=None):
    chosen = choose_negatives(vectors @ vectors.T, no_kin(len(vectors)) if kin is None else kin)
    return chosen[0].nonzero().flatten().tolist()


# Four tables. View 0 is at 0 degrees and its twin is view 4. Its cosines to the rest:
# view 1: 0.940   view 2: 0.866   view 3: 0   view 5: 0.5   view 6: -0.5   view 7: -1
BATCH = at(0, 20, 30, 90, 40, 60, 120, 180)


def test_drops_views_above_the_threshold_then_keeps_the_more_similar_half():
    # View 1 goes. Five are left, and half of five rounds up to three.
    assert negatives_of_first(BATCH) == [2, 3, 5]


def test_takes_the_half_after_kin_are_dropped():
    kin = no_kin(8)
    kin[0, 2] = kin[0, 6] = True
    assert negatives_of_first(BATCH, kin) == [3, 5]


def test_threshold_lies_at_nine_tenths():
    just_under, just_over = math.degrees(math.acos(0.899)), math.degrees(math.acos(0.901))
    assert negatives_of_first(at(0, just_under, 0, 180)) == [1]
    assert negatives_of_first(at(0, just_over, 0, 180)) == [3]


def test_loss_is_the_mean_over_all_views_with_the_positive_in_the_denominator():
    # Table A is at 0 and 60 degrees, table B at 90 and 180. Each view keeps the nearer of its two negatives.
    #   view   positive   negative
    #     0      0.5        0          ln(1 + e^(-0.5 / 0.07))   = 0.000790
    #    90      0          0.866025   ln(1 + e^(0.866 / 0.07))  = 12.371796
    #    60      0.5        0.866025   ln(1 + e^(0.366 / 0.07))  = 5.234279
    #   180      0         -0.5        ln(1 + e^(-0.5 / 0.07))   = 0.000790
    assert contrastive_loss(at(0, 90, 60, 180), no_kin(4)).item() == pytest.approx(17.607655 / 4, abs=1e-5)


def test_a_view_with_no_negatives_costs_nothing_and_has_a_finite_gradient():
    vectors = at(0, 5, 10, 15).requires_grad_()
    loss = contrastive_loss(vectors, no_kin(4))
    loss.backward()
    assert loss.item() == 0
    assert vectors.grad.isfinite().all()


def test_dismissed_pairs_cost_their_cosine_above_one_half():
    assert dismissal_loss(at(0, 0), at(0, 90)).item() == pytest.approx((0.5 + 0) / 2)
