import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.cluster import KMeans
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

from BrainSegLogic.methods.gmm import GmmParameters, fit_mixture
from BrainSegLogic.methods.thresholding.clusters import BINS, Mixture, cluster_means, midpoints
from BrainSegLogic.methods.thresholding.levels import count_levels


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    """scikit-learn's threads crawl on a busy machine."""
    with threadpool_limits(1):
        yield


def overlapping(seed, classes):
    """Overlapping classes of unequal size and spread, as a column, and their histogram."""
    random = np.random.default_rng(seed)
    parts = [
        random.normal(0.25 * (n + 1), random.uniform(0.04, 0.07), random.integers(1500, 4000))
        for n in range(classes)
    ]
    values = np.concatenate(parts).astype(np.float32)
    return values[:, None].astype(float), count_levels(values, values > -1, BINS)


def agreement(thresholds, values, peer, peer_means):
    ranks = np.argsort(np.argsort(peer_means.ravel()))
    return np.mean(np.searchsorted(thresholds, values[:, 0]) == ranks[peer.predict(values)])


@given(seed=st.integers(0, 1000), classes=st.integers(2, 5))
def test_kmeans_agrees_with_scikit_learn(seed, classes):
    values, levels = overlapping(seed, classes)
    means = cluster_means(levels, classes)
    peer = KMeans(classes, n_init=3, tol=0, random_state=0).fit(values)
    assert means == pytest.approx(np.sort(peer.cluster_centers_.ravel()), abs=0.002)
    assert agreement(midpoints(means), values, peer, peer.cluster_centers_) > 0.995


@pytest.mark.parametrize(("variance", "theirs"), [("shared", "tied"), ("separate", "full")])
@pytest.mark.parametrize("tolerance", [GmmParameters.tolerance, 1e-7])
@pytest.mark.parametrize("classes", [2, 3, 4])
def test_gmm_agrees_with_scikit_learn(variance, theirs, tolerance, classes):
    values, levels = overlapping(classes, classes)
    ours = fit_mixture(levels, GmmParameters(classes, variance=variance, tolerance=tolerance))
    peer = GaussianMixture(
        classes, covariance_type=theirs, tol=tolerance, max_iter=1000, random_state=0
    ).fit(values)
    order = np.argsort(peer.means_.ravel())
    sds = np.broadcast_to(np.sqrt(peer.covariances_.ravel()), classes)
    assert ours.means == pytest.approx(peer.means_.ravel()[order], abs=0.002)
    assert ours.sds == pytest.approx(sds[order], rel=0.03)
    assert ours.shares == pytest.approx(peer.weights_[order], abs=0.004)
    assert agreement(ours.crossings(), values, peer, peer.means_) > 0.997


def test_gaussians_cross_nearer_to_the_smaller():
    mixture = Mixture(np.array([0.2, 0.8]), np.array([0.0, 1.0]), np.array([0.2, 0.2]))
    assert mixture.crossings() == pytest.approx([0.5 - 0.04 * np.log(4)])


def test_a_gaussian_buried_under_another_has_no_crossing():
    mixture = Mixture(np.array([0.05, 0.95]), np.array([0.0, 0.1]), np.array([0.2, 0.2]))
    assert np.isnan(mixture.crossings()).all()
