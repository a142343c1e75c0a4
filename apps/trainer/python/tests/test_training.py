from dataclasses import replace

import numpy as np
import pytest
import torch
from torch.nn import functional

from tablekin_trainer import adaptation, backbone
from tablekin_trainer.adaptation import lessons_of
from tablekin_trainer.errors import TrainerError
from tablekin_trainer.export import write_backbone, write_head
from tablekin_trainer.fit import Batches, fit
from tablekin_trainer.job import Job
from tablekin_trainer.model import Head, mean_vector
from tablekin_trainer.restore import restore_backbone, restore_head
from tablekin_trainer.safeguards import anchor, known_kin, likely_kin
from tablekin_trainer.views import StateViews

HIDDEN, TABLES, COLUMNS = 16, 24, 3
JOB = Job("", "", TABLES, HIDDEN, None, 1, 20, 12, 3e-3, 0, True, [], [], [])


@pytest.fixture
def views(tmp_path):
    """Four noisy views of each table. The noise lies in four dimensions, which a head can learn to ignore."""
    random = np.random.default_rng(0)
    states = np.repeat(random.normal(size=(TABLES, 1, COLUMNS, HIDDEN)), 4, axis=1)
    states[..., :4] += 3 * random.normal(size=(TABLES, 4, COLUMNS, 4))
    states.astype("<f4").tofile(tmp_path / "states.f32")
    np.full(TABLES * 4, COLUMNS, "<i4").tofile(tmp_path / "widths.i32")
    np.full(TABLES * 4 * COLUMNS, 5, "<f4").tofile(tmp_path / "counts.f32")
    return StateViews(tmp_path, HIDDEN, torch.device("cpu"))


def train(views, **changes):
    torch.manual_seed(0)
    head = Head(HIDDEN)
    losses = fit(replace(JOB, **changes), head, None, views, lambda done, total: None)
    return head(*views.columns(range(0, len(views), 4))).detach(), losses


def test_untrained_head_gives_the_mean_of_all_tokens_and_ignores_padding():
    tokens = torch.randn(7, HIDDEN, generator=torch.Generator().manual_seed(0))
    columns = torch.stack([tokens[:2].mean(0), tokens[2:].mean(0), torch.full((HIDDEN,), 9.0)])
    vector = Head(HIDDEN)(columns, torch.tensor([2.0, 5.0, 0.0]))
    torch.testing.assert_close(vector, functional.normalize(tokens.mean(0), dim=0))


def test_training_lowers_the_loss_and_follows_the_seed(views):
    vectors, losses = train(views)
    assert np.mean(losses[-4:]) < np.mean(losses[:4]) / 2
    assert torch.equal(train(views)[0], vectors)
    assert not torch.equal(train(views, seed=2)[0], vectors)


def test_each_epoch_takes_every_table_once_with_one_view_of_each_kind(views):
    batches = list(Batches(replace(JOB, epochs=1), views))
    assert sorted(table for tables, _ in batches for table in tables[:12]) == list(range(TABLES))
    for tables, chosen in batches:
        assert [view // 4 for view in chosen] == tables == tables[:12] * 2
        assert [view % 2 for view in chosen] == [0] * 12 + [1] * 12


def test_feedback_moves_pairs(views):
    plain, _ = train(views)
    similarity = (plain @ plain.T).fill_diagonal_(0)
    near, far = (divmod(int(position), TABLES) for position in (similarity.argmax(), similarity.argmin()))
    judged, _ = train(views, accepted=[far], dismissed=[near])
    assert judged[far[0]] @ judged[far[1]] > similarity[far] + 0.1
    assert judged[near[0]] @ judged[near[1]] < similarity[near] - 0.1


def test_a_trained_starter_moves_known_pairs_and_holds_the_rest(views, monkeypatch):
    before = Head(HIDDEN)(*views.columns(range(0, len(views), 4))).detach()
    similarity = (before @ before.T).fill_diagonal_(0)
    near, far = (divmod(int(position), TABLES) for position in (similarity.argmax(), similarity.argmin()))
    after, _ = train(views, start="starter", namesakes=[far], siblings=[near])
    assert after[far[0]] @ after[far[1]] > similarity[far] + 0.3
    assert after[near[0]] @ after[near[1]] < similarity[near] - 0.2
    others = [table for table in range(TABLES) if table not in (*near, *far)]
    monkeypatch.setattr(adaptation, "HOLD_WEIGHT", 0)
    unheld, _ = train(views, start="starter", namesakes=[far], siblings=[near])
    assert (after * before).sum(1)[others].mean() > (unheld * before).sum(1)[others].mean() + 0.1


def test_a_verdict_overrules_what_names_say():
    job = replace(JOB, dismissed=[(1, 0)], accepted=[(2, 3)], namesakes=[(0, 1), (4, 5)], siblings=[(3, 2)])
    assert [(lesson.pairs, lesson.are_kin) for lesson in lessons_of(job)] == [
        ([(2, 3)], True),
        ([(1, 0)], False),
        ([(4, 5)], True),
    ]


def test_an_exported_model_is_restored_to_within_its_rounding(tmp_path):
    folder = backbone.find_backbone(backbone.DEFAULT_BACKBONE)
    tuned, restored = backbone.load_backbone(folder), backbone.load_backbone(folder)
    head, restored_head = Head(384), Head(384)
    with torch.no_grad():
        for weights in (*tuned.encoder.parameters(), *tuned.embeddings.LayerNorm.parameters(), *head.parameters()):
            weights.mul_(0.8).add_(0.002)
        write_backbone(tuned, tmp_path)
        write_head(head, tmp_path)
        tokens = torch.tensor([[101, 2344, 3058, 102]])

        def likeness():
            return functional.cosine_similarity(tuned(tokens)[0], restored(tokens)[0], dim=-1).min()

        assert likeness() < 0.9
        restore_backbone(restored, tmp_path)
        assert likeness() > 0.99
    restore_head(restored_head, tmp_path)
    torch.testing.assert_close(restored_head.state_dict(), head.state_dict())


def test_a_loss_that_is_not_a_number_stops_the_run(views):
    views.states[0] = torch.nan
    with pytest.raises(TrainerError, match="the loss was nan at step"):
        train(views)


def test_kin_are_the_frozen_neighbours_and_the_trusted_but_never_the_dismissed():
    # Opposite pairs, so the mean is zero.
    angles = torch.tensor([0.0, 10, 40, 100, 110, 180, 190, 220, 280, 290]).deg2rad()
    frozen = torch.stack([angles.cos(), angles.sin()], dim=1)

    def kin_of_first(**pairs):
        return likely_kin(frozen, replace(JOB, **pairs))[0].nonzero().flatten().tolist()

    # A quarter of ten tables rounds up to the three nearest, and table 0 is among those of table 8.
    assert kin_of_first() == [0, 1, 2, 8, 9]
    assert kin_of_first(trusted=[(3, 0), (0, 2)], accepted=[(0, 5)], dismissed=[(2, 0)]) == [0, 1, 3, 5, 8, 9]


def test_a_family_is_kin_however_large_it_is():
    frozen = torch.eye(2).repeat_interleave(40, dim=0)
    assert torch.equal(likely_kin(frozen, JOB), frozen @ frozen.T == 1)


def test_a_dismissed_pair_is_no_positive_even_if_the_ranker_trusts_it():
    job = replace(JOB, trusted=[(0, 1), (2, 3)], accepted=[(4, 5)], dismissed=[(1, 0)])
    assert known_kin(job) == [(2, 3), (4, 5)]


def test_anchoring_restores_the_typical_cosine():
    generator = torch.Generator().manual_seed(0)
    columns, counts = torch.randn(200, 1, 64, generator=generator), torch.ones(200, 1)
    frozen = functional.normalize(torch.randn(200, 64, generator=generator) + 1, dim=-1)
    head = Head(64)
    with torch.no_grad():
        anchor(head, head(columns, counts), mean_vector(columns, counts), frozen)
        anchored = head(columns, counts)
    assert (frozen @ frozen.T).mean() > 0.45
    assert abs((anchored @ anchored.T).mean() - (frozen @ frozen.T).mean()) < 0.02


def test_default_weights_must_match_their_checksum(monkeypatch):
    monkeypatch.setattr(backbone, "DEFAULT_SHA256", "0" * 64)
    with pytest.raises(TrainerError, match="do not have the checksum"):
        backbone.find_backbone(backbone.DEFAULT_BACKBONE)
