"""Axes, presets, units and path loss."""

import numpy as np
import pytest

from swipt.files import load_channels


def coefficients(*shape):
    generator = np.random.default_rng(0)
    return generator.normal(size=shape) + 1j * generator.normal(size=shape)


def test_axes_keep_their_stored_numbers_whatever_is_picked():
    csi = coefficients(5, 16, 3, 2)
    loaded = load_channels(csi, subcarrier_axis=1, receiver_axis=3, pick={2: 1, 0: "1:4"})
    assert np.array_equal(loaded, csi[1:4, :, 1, :].transpose(0, 2, 1))


def test_naming_one_axis_transposes_a_matrix():
    csi = coefficients(16, 3)
    assert np.array_equal(load_channels(csi, subcarrier_axis=0), csi.T)
    assert np.array_equal(load_channels(csi, receiver_axis=-1), csi.T)


def test_antenna_pairs_can_be_receivers():
    csi = coefficients(4, 2, 3, 8)
    assert np.array_equal(load_channels(csi, receiver_axis=(1, 2)), csi.reshape(4, 6, 8))


def test_picks_choose_and_reorder_receivers_and_subcarriers():
    csi = coefficients(2, 4, 8)
    loaded = load_channels(csi, pick={"receiver": [3, 0], "subcarrier": slice(0, 8, 2), 0: -1})
    assert np.array_equal(loaded, csi[1, [3, 0], ::2])


def test_a_vector_is_one_receiver():
    assert load_channels([1.0, 2.0]).tolist() == [[1.0, 2.0]]


@pytest.mark.parametrize("shape", [(64, 6), (6, 64, 100), (5, 2, 3, 30)])
def test_unlikely_default_axes_get_a_warning(shape):
    with pytest.warns(UserWarning, match="receiver_axis="):
        load_channels(coefficients(*shape))


@pytest.mark.parametrize("shape", [(3, 64, 4, 4), (6, 1, 1, 16), (2, 3, 1, 1, 1, 4, 16)])
def test_implausible_default_axes_are_refused(shape):
    with pytest.raises(ValueError, match=r"subcarrier_axis=.*preset="):
        load_channels(coefficients(*shape))


def test_sionna_batch_and_time_steps_are_snapshots():
    response = coefficients(2, 3, 1, 1, 1, 4, 8)
    expected = response[:, :, 0, 0, 0].transpose(0, 2, 1, 3)
    assert np.array_equal(load_channels(response, preset="sionna"), expected)


def test_sionna_antennas_must_be_picked():
    response = coefficients(2, 3, 2, 1, 4, 1, 8)
    with pytest.raises(ValueError, match=r'pick=\{"rx_antenna": 0, "tx_antenna": 0\}'):
        load_channels(response, preset="sionna")
    loaded = load_channels(response, preset="sionna", pick={"rx_antenna": 1, "tx_antenna": 3})
    assert np.array_equal(loaded, response[:, :, 1, 0, 3, 0])


class Tensor:
    """Gives up its values only through a method, as tensors on a GPU do."""

    def __init__(self, values):
        self.numpy = lambda: values


def test_sionna_rt_as_a_pair_in_memory_and_on_disk(tmp_path):
    response = coefficients(3, 1, 1, 1, 1, 8)
    pair = response.real, response.imag
    np.save(tmp_path / "pair.npy", pair)
    for source in (response, pair, tuple(map(Tensor, pair)), tmp_path / "pair.npy"):
        assert np.array_equal(load_channels(source, preset="sionna"), response.reshape(3, 8))
    with pytest.raises(ValueError, match='preset="sionna"'):
        load_channels(pair)


def test_deepmimo_gives_back_the_power_of_a_single_path():
    path_power, total = 1e-8, 512
    phases = np.exp(-2j * np.pi * 3 * np.arange(16) / total)
    channel = np.broadcast_to(np.sqrt(path_power / total) * phases, (5, 1, 8, 16))
    options = {"preset": "deepmimo", "pick": {"tx_antenna": 0}}
    loaded = load_channels(channel, total_subcarriers=total, **options)
    np.testing.assert_allclose(np.abs(loaded) ** 2, np.full((5, 16), path_power))
    with pytest.raises(ValueError, match="total_subcarriers="):
        load_channels(channel, **options)
    with pytest.warns(UserWarning, match="selected_subcarriers"):
        load_channels(channel[..., :1], total_subcarriers=total, **options)


def test_deepmimo_time_samples_are_snapshots():
    channel = coefficients(3, 1, 1, 4, 7)
    loaded = load_channels(channel, preset="deepmimo", total_subcarriers=4)
    assert np.array_equal(loaded, 2 * channel[:, 0, 0].transpose(2, 0, 1))


def test_deepmimo_stations_must_be_picked():
    stations = [coefficients(5, 1, 1, 4), 2 * coefficients(5, 1, 1, 4)]
    options = {"preset": "deepmimo", "total_subcarriers": 4}
    for source in (stations, np.stack(stations), [stations[0][:3], stations[1]]):
        with pytest.raises(ValueError, match=r'which station with pick=\{"station": 0\}'):
            load_channels(source, **options)
        loaded = load_channels(source, pick={"station": 1}, **options)
        assert np.array_equal(loaded, 2 * stations[1][:, 0, 0])


def test_units():
    assert load_channels([[3, 0]], unit="amplitude").tolist() == [[9, 0]]
    assert load_channels([[-20, -np.inf]], unit="db").tolist() == [[0.01, 0]]


def test_missing_values_become_null_in_any_unit():
    masked = np.ma.array([[10.0, 20.0, np.nan]], mask=[[False, True, False]])
    assert load_channels(masked, unit="db", nan_as_null=True).tolist() == [[10, 0, 0]]


def test_a_fault_is_placed_in_the_stored_array():
    csi = np.ones((4, 8, 3))
    csi[2, 5, 1] = np.nan
    with pytest.raises(ValueError, match=r"element \[2, 5, 1\] is nan"):
        load_channels(csi, subcarrier_axis=1, pick={0: [3, 2]})


def test_path_loss_sets_each_mean_gain_and_keeps_the_fading():
    csi = 40 * coefficients(10, 2, 8)
    original = csi.copy()
    loaded = load_channels(csi, path_loss_db=[80, 30])
    np.testing.assert_allclose((np.abs(loaded) ** 2).mean(axis=(0, 2)), [1e-8, 1e-3])
    ratio = loaded / csi
    np.testing.assert_allclose(ratio, np.broadcast_to(ratio[:1, :, :1].real, ratio.shape))
    assert np.array_equal(csi, original)


def test_distances_follow_the_papers_path_loss():
    at_one_metre = (299_792_458 / 900e6 / (4 * np.pi)) ** 2
    loaded = load_channels([[5, 5], [0, 0], [1, 3]], distances=[10, 5, 2])
    np.testing.assert_allclose(loaded.mean(axis=1), at_one_metre * np.array([1e-3, 0, 1 / 8]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unit": "dbm"}, "did you mean 'db'"),
        ({"unit": "db"}, "complex coefficients"),
        ({"preset": "sionna"}, "expects"),
        ({"receiver_axis": 2}, "unknown axis 2"),
        ({"receiver_axis": 0, "subcarrier_axis": 0}, "twice"),
        ({"pick": {0: 3}}, "indices 0 to 2"),
        ({"pick": {0: 1.5}}, "needs an index"),
        ({"pick": {0: "5:"}}, "keeps nothing"),
        ({"pick": {0: 0, 1: 0}}, "no axis"),
        ({"distances": [1, 2]}, "3 receivers"),
        ({"distances": 1, "path_loss_db": 3}, "not both"),
        ({"path_loss_db": -80}, "a loss of 80"),
        ({"total_subcarriers": 64}, "deepmimo"),
        ({"header": True}, "text files"),
    ],
)
def test_wrong_options(options, message):
    with pytest.raises(ValueError, match=message):
        load_channels(coefficients(3, 4), **options)
