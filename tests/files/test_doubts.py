"""Tables that can be read in two ways get a warning or an error, whose advice is sound."""

import numpy as np
import pytest

from swipt.files import read_channels

TRACE = "9e8,-40,-20\n9.1e8,-41,-30\n"


@pytest.mark.parametrize(
    ("text", "doubt", "options", "expected"),
    [
        ("0,0.5,0.25\n", "index_column=True", {"index_column": True}, [[0.5, 0.25]]),
        ("0,0.5,0.25\n", "index_column=False", {"index_column": False}, [[0, 0.5, 0.25]]),
        ("1,24,48\n2,36,25\n", "index_column=True", {"index_column": True}, [[24, 48], [36, 25]]),
        ("0\n0.5\n0.25\n", "header=True", {"header": True}, [[0.5], [0.25]]),
    ],
)
def test_the_option_in_a_warning_settles_it(read, text, doubt, options, expected):
    assert doubt in " ".join(read(text, reader=read_channels).doubts)
    settled = read(text, reader=read_channels, **options)
    assert settled.values.tolist() == expected
    assert doubt not in " ".join(settled.doubts)


@pytest.mark.parametrize(
    ("text", "cause", "options", "expected"),
    [
        ("12,1e-9\n5,3e-9\n", "index_column=True", {"index_column": True}, [[1e-9], [3e-9]]),
        ("7,0.5\n4,1.5\n9,2.5\n", "column 1", {"index_column": True}, [[0.5], [1.5], [2.5]]),
        (
            "1,9,8,7,6\n2,5,9,3,4\n",
            "column 1",
            {"index_column": True},
            [[9, 8, 7, 6], [5, 9, 3, 4]],
        ),
        ("0,-90,-80\n", "column 1", {"index_column": True, "unit": "db"}, [[1e-9, 1e-8]]),
        ("IR 1 1e-9\nER 1 3e-4\n", "column 2", {"index_column": False}, [[1, 1e-9], [1, 3e-4]]),
        ("900,901\n0.5,0.25\n", "header=True", {"header": True}, [[0.5, 0.25]]),
        ("2.40,2.41,2.42\n0.5,0.25,1.5\n", "header=True", {"header": True}, [[0.5, 0.25, 1.5]]),
        ("Results 2024\n\nIR1 0.5\nIR2 0.25\n", "header=True", {"header": True}, [[0.5], [0.25]]),
        ("0,125\n0,375\n", "decimal commas", {"decimal": "."}, [[0, 125], [0, 375]]),
    ],
)
def test_an_unclear_shape_is_refused_until_an_option_settles_it(
    read, text, cause, options, expected
):
    with pytest.raises(ValueError, match=cause):
        read(text, unit=options.get("unit"))
    np.testing.assert_allclose(read(text, **options), expected, rtol=1e-15)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("#1,0.5,0.25\n#2,0.5,0.75\nER,1.5,2.5\n", "'#1' is skipped as a comment"),
        ("x,y,g1,g2\n1.5,2.5,0.5,0.25\n3.5,1.25,0.5,0.75\n", "'x' is read as a subcarrier"),
    ],
)
def test_what_may_be_a_label_or_a_title_gets_a_warning(read, text, doubt):
    assert doubt in " ".join(read(text, reader=read_channels).doubts)


@pytest.mark.parametrize(
    "text",
    ["0,0.5,0.25\n0,1.5,0.75\n", "IR1,0.5\nIR2,0.25\n\nER1,1.5\n", "#1,0.5,0.25\n1.5,0.5,2.5\n"],
)
def test_guard_subcarriers_gaps_and_comments_get_no_warning(read, text):
    assert not read(text, reader=read_channels, receiver_axis=0).doubts


@pytest.mark.parametrize(
    ("text", "cause", "unsound"),
    [
        ("A,1,0.5,0.25\nB,2,1.5,0.75\n", "column 2 may be data", "index_column=True"),
        (TRACE, "frequencies or times", "index_column"),
        ("Points,3\nIFBW,1000\n9e8,-40\n9.1e8,-41\n", "line 1, column 1", "header="),
        ("Frequency,9e8\nPower,30\n\nA,-80\nB,-81\n", "no receiver", "header="),
        ("-80,-81,n.a.\n-82,-83,n.a.\n", "line 1, column 3", "index_column"),
        ("rx,sc,gain\nA,0,-80\nA,1,-81\nTotal,1,-161\n", "no receiver", "nan_as_null"),
        ("freq,dB,deg\n1,-40,\n2,-41,30\n", "line 2, column 2.*phase is missing", "nan_as_null"),
        ("rx,sc,PL_dB\nA,0,80\nA,1,81\n", "losses", "unit="),
    ],
)
def test_an_error_advises_no_option_that_misreads(read, text, cause, unsound):
    with pytest.raises(ValueError, match=cause) as error:
        read(text, unit="db")
    assert unsound not in str(error.value)


@pytest.mark.parametrize(
    "header", ["Freq,|S21|,∠S21", "f_Hz,dB,theta", "Fréquence,Module,Argument"]
)
def test_a_phase_is_no_receiver_under_other_names(read, header):
    found = read(f"{header}\n{TRACE}", reader=read_channels, unit="db").values
    expected = 10 ** (np.array([[-40, -41]]) / 20) * np.exp(1j * np.radians([-20, -30]))
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_wrapped_arrays_of_pandas_are_read_beside_its_index(read):
    text = ',rx,g\n0,A,"[0.5 0.25\n 1.5]"\n1,B,"[2.5 0.75\n 3.5]"\n'
    assert read(text).tolist() == [[0.5, 0.25, 1.5], [2.5, 0.75, 3.5]]
