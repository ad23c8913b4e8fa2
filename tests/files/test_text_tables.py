"""Text files as programs and people write them."""

import contextlib
import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

GAINS = [[0.5, 0.25, 1.5], [2.5, 0.125, 3.0]]
COMPLEX = [[1 + 2j, 0.5 - 0.25j], [-3j, 4]]
LONG = "".join(f"{k},{n},{GAINS[k][n]}\n" for n in (1, 0, 2) for k in (1, 0))


@pytest.mark.parametrize(
    "text",
    [
        "0.5,0.25,1.5\n2.5,0.125,3",
        "0.5, 0.25, 1.5\r\n2.5, 0.125, 3\r\n",
        "0.5;0.25;1.5\r2.5;0.125;3\r",
        "0.5\t0.25\t1.5\n2.5\t0.125\t3\n",
        "0.5,\t0.25,\t1.5\n2.5,\t0.125,\t3\n",
        "   5.0E-01   2.5e-01\t1.5e+00\n   2.5e+00   1.25e-01 3\n",
        "0,5;0,25;1,5\n2,5;0,125;3\n",
        "0,5 0,25 1,5\n2,5 0,125 3\n",
        "IR1 0,5 0,25 1,5\nER1 2,5 0,125 3\n",
        '"0,5","0,25","1,5"\n"2,5","0,125","3"\n',
        "sep=;\n0,5;0,25;1,5\n2,5;0,125;3\n",
        "0.5,0.25,1.5,\n2.5,0.125,3,\n",
        ",,,\n,0.5,0.25,1.5\n,,,\n\n,2.5,0.125,3\n",
        "# measured\n% in the lab, 2 runs\n0.5,0.25,1.5  # near\n// far\n2.5,0.125,3\n",
        "Run 5\n\n0.5,0.25,1.5\n2.5,0.125,3\n",
        "Run 5 of 7\n0.5 0.25 1.5\n2.5 0.125 3\n",
        "Lab, room 2;;\nFrequency;2,4e9;\na;b;c\n0,5;0,25;1,5\n2,5;0,125;3\n",
        'a,"b\nwrapped",c\n0.5,0.25,1.5\n2.5,0.125,3\n',
        "0,1,2\n0.5,0.25,1.5\n2.5,0.125,3\n",
        ",0,1,2\n0,0.5,0.25,1.5\n1,2.5,0.125,3\n",
        ",-1,0,1\nnear,0.5,0.25,1.5\nfar,2.5,0.125,3\n",
        "     0 1 2\n0 0.5 0.25 1.5\n1 2.5 0.125 3\n",
        "0,0.5,0.25,1.5\n1,2.5,0.125,3\n",
        "RX,1,2,3\n7,0.5,0.25,1.5\n4,2.5,0.125,3\n",
        "Empfänger,1,2,3\n1,0.5,0.25,1.5\n2,2.5,0.125,3\n",
        "Empfänger,1,2,3\nnah,0.5,0.25,1.5\nfern,2.5,0.125,3\n",
        "user,2.40,2.41,2.42\nnear,0.5,0.25,1.5\nfar,2.5,0.125,3\n",
        "subcarrier,0,1,2\nnear,0.5,0.25,1.5\nfar,2.5,0.125,3\n",
        "User 1\t0.5\t0.25\t1.5\nUser 2\t2.5\t0.125\t3\n",
        '"a","b","c"\n"near",0.5,0.25,1.5\n"far",2.5,0.125,3\n',
        ",Unnamed: 0,0,1,2\n0,0,0.5,0.25,1.5\n1,1,2.5,0.125,3\n",
        "name,distance,sc0,sc1,sc2,note\nA,60.5,0.5,0.25,1.5,ok\nB,2,2.5,0.125,3,\n",
        "subcarrier,near,far\n0,0.5,2.5\n1,0.25,0.125\n2,1.5,3\n",
        "IR1,ER1\n0.5,2.5\n0.25,0.125\n1.5,3\n",
        "Frequency (Hz),a,b\n2.40e9,0.5,2.5\n2.41e9,0.25,0.125\n2.42e9,1.5,3\n",
        f"receiver,subcarrier,value\n{LONG}",
        f"Campaign 3\nRX_ID,SubcarrierIndex,Gain\n{LONG}",
        f"# receiver,subcarrier,gain\n{LONG}",
    ],
)
def test_spellings_of_one_matrix(read, text):
    assert read(text).tolist() == GAINS


@pytest.mark.parametrize(
    "text",
    [
        "1+2i,0.5-0.25i\n0-3i,4+0i\n",
        "1+2I;0,5-0,25J\n-3i;4\n",
        " (1+2j)  (5e-01+-2.5e-01j)\n (-0-3j)  (4+0j)\n",
        " (1,2) (0.5,-0.25)\n (0,-3) (4,0)\n",
        "(1, 2), (0.5, -0.25)\n(0, -3), (4, 0)\n",
        '"(1,2)","(0.5,-0.25)"\n"(0,-3)","(4,0)"\n',
        "   1.0 + 2.0i   0.5 - 0.25i\n   0 - 3.0i   4.0 + 0.0i\n",
        "1 +2i 0.5 -0.25i\n0 -3i 4 +0i\n",
        "1 + 2i, 0.5 − 0.25i\n−3i, 4\n",
        "re0,im0,re1,im1\n1,2,0.5,-0.25\n0,-3,4,0\n",
        "rx,sc,h_real,h_imag\n1,1,1,2\n1,2,0.5,-0.25\n2,1,0,-3\n2,2,4,0\n",
    ],
)
def test_spellings_of_complex_numbers(read, text):
    assert read(text).tolist() == COMPLEX


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1250"]
)
def test_encodings(read, encoding):
    text = "Měření µ\r\nStůl;0,5;0,25;1,5\r\nŤuk;2,5;0,125;3\r\n"
    assert read(text.encode(encoding)).tolist() == GAINS


@pytest.mark.parametrize(
    "values", [[[1, 2, 3], [4, 5, 6]], [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]], [[1, 1], [1, 1]], [[7]]]
)
def test_tidy_data_is_not_taken_for_a_header(read, values):
    assert read("\n".join(",".join(map(str, row)) for row in values)).tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1.5,2,3\n4,5\n7,8,9\n", "line 2, column 3: this row has 2 cells, but line 1 has 3"),
        ("1.5,2\n4,5,6\n7,8,9\n", "line 1, column 3: this row has 2 cells"),
        ("1.5,2\n4,5,6\n7,8\n", "line 2, column 3: this row has 3 cells"),
        ("IR1,0.5\nIR2,0.5,0.6\nIR3,0.5,0.7\n", "line 1, column 3"),
        ("# note\n\n1.5,2,3\n4,five,6\n", "line 4, column 2 is 'five', not a number"),
        ("x,2.5,3\n4,5,6\n7,8,9\n", "line 1, column 1 is 'x'"),
        ("1.5,x,3\n4,y,6\n", "line 1, column 2 is 'x'"),
        ("1.5,2,x\n", "line 1, column 3 is 'x'"),
        ("1.5,2\n#DIV/0!,3\n4,5\n", "line 2, column 1 is '#DIV/0!'"),
        ("1.5,2\n(3),4\n", "line 2, column 1"),
        ("1.5,2\n1_0,4\n", "line 2, column 1"),
        ("1.5;2;3\n4,5,6\n7,8,9\n", "line 1"),
        ("1.5,,3\n4,5,6\n", "line 1, column 2 is nan.*nan_as_null"),
        ("a,b,c\n1.5,2,3\n4,5,NaN\n", "line 3, column 3 is nan"),
        ("1.5,2\n3,Inf\n", "line 2, column 2 is inf"),
        ("-60,-70\n-20,-30\n", 'line 1, column 1 is -60.*unit="db"'),
        ("-60 dB,-70 dB\n-20 dB,-30 dB\n", "line 1, column 1 is '-60 dB'"),
        ("snr_db_0,snr_db_1\n20,30\n25,35\n", 'unit="db"'),
        ("rx,sc,amplitude\n0,0,1.5\n0,1,2\n", 'unit="amplitude"'),
        ("amp0,amp1,phase0\n1.5,1,0.2\n2,1,0.3\n", "'phase0', is not a gain"),
        ("Sub 0 RXTX 0/0,Sub 0 RXTX 0/1\n1.5,2\n3,4\n", "several antennas"),
        ("1,234\t5,678\n2,345\t6,789\n", "decimals or thousands.*decimal="),
        ("1,5;2\n3.5;4\n", "line 1 has a comma.*line 2 has a point"),
        ("0,0012,0,0034\n0,0056,0,0078\n", "decimal comma"),
        ("0,1,2\n5,4,3\n7,9,8\n", "header=True"),
        ("-2,-1,1,2\n0.5,0.1,0.2,0.3\n", "header=True"),
        ("1,0.5,0.2\n2,0.25,0.1\n", "index_column=True"),
        (",1,2\n0.5,0.1,0.2\n0.25,0.3,0.4\n", "index_column=True"),
        ("A,0.5,0.2\nB,0.25,0.1\nTotal,0.75,0.3\n", "line 3, column 1 is 'Total'"),
        ("0,1,2\n1,0.1,0.2\n2,0.3,0.4\n", "index_column=True"),
        ("[[0.1 0.2 0.3]\n [0.4 0.5 0.6]]\n", "line 1, column 1"),
        ("x,y,0.3\n0.4,0.5,0.7\n", "line 1, column 1 is 'x'"),
        (",,0,1\n0,0,0.1,0.2\n0,1,0.3,0.4\n", "column 2 has values but no name"),
        (f"k,n,gain\n{LONG}", "look like keys"),
        ("1.0e-03 *\n0.5 0.2\n0.1 0.3\n", "common factor"),
        (LONG, "add a header"),
        (f"rx,sc,gain\n{LONG}0,0,9\n", "lines 5 and 8 have the same receiver and subcarrier"),
        ("rx,sc,gain\nA,0,1\nA,1,2\nB,0,3\n", "receiver B, subcarrier 1, which has no row"),
        ("rx,sc,a,b\n0,0,1,2\n", 'variable="a"'),
        ("rx,sc,antenna,gain\n0,0,0,1\n0,0,1,2\n", 'pick={"antenna": 0}'),
        ("sc0,sc1,sc2,sc3\n1.5,2\n", "header names 4 columns"),
        ("only,a,header\n", "no table of numbers"),
        ("\n\n", "no table of numbers"),
    ],
)
def test_faults_and_doubts_name_the_place_or_the_option(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("0,1,2\n5,4,3\n", {"header": True}, [[5, 4, 3]]),
        ("0,1,2\n5,4,3.5\n", {"header": False}, [[0, 1, 2], [5, 4, 3.5]]),
        ("9,0.5\n4,0.25\n", {"index_column": True}, [[0.5], [0.25]]),
        ("0,0.5\n1,0.25\n", {"index_column": False}, [[0, 0.5], [1, 0.25]]),
        ("1,234\t5,678\n", {"decimal": ","}, [[1.234, 5.678]]),
        ("1,234\t5,678.5\n", {"decimal": "."}, [[1234, 5678.5]]),
        ('"0,05","0,125"\n', {}, [[0.05, 0.125]]),
        ("1.234,5;2\n", {"decimal": ","}, [[1234.5, 2]]),
        ("1.5,,3\n#N/A,5,\n", {"nan_as_null": True}, [[1.5, 0, 3], [0, 5, 0]]),
        ("NaN,1.5,NaN\nNaN,2,NaN\n", {"nan_as_null": True}, [[0, 1.5, 0], [0, 2, 0]]),
        ("10,-INF\n−20,0\n", {"unit": "dB"}, [[10, 0], [0.01, 1]]),
        ("rx,sc,a,b\n0,0,1,2\n", {"variable": "b"}, [[2]]),
        ("rx,sc,gain\nIR,10,1\nIR,9,2\nER,9,3\nER,10,4\n", {}, [[2, 1], [3, 4]]),
        ("snapshot,rx,sc,gain\n0,0,0,1\n1,0,0,2\n", {}, [[[1]], [[2]]]),
        (
            "trial,user,0,1\n0,0,1,2\n0,1,3,4\n1,0,5,6\n1,1,7,8\n",
            {},
            [[[1, 2], [3, 4]], [[5, 6], [7, 8]]],
        ),
        ("packet,sc0,sc1\n0,1,2\n1,3,4\n", {}, [[[1, 2]], [[3, 4]]]),
    ],
)
def test_options_and_keys(read, text, options, expected):
    assert read(text, **options).tolist() == expected


@pytest.mark.parametrize("delimiter", ";\t")
def test_decimal_commas_are_found_behind_a_guard_band(read, delimiter):
    text = "1.3.2024 Halle\n" + delimiter.join(["0"] * 400 + ["0,125", "1,250"])
    assert read(text, index_column=False).tolist() == [[0] * 400 + [0.125, 1.25]]


def test_a_fault_far_down_is_found(read):
    with pytest.raises(ValueError, match="line 501, column 2"):
        read("0.5,0.25\n" * 500 + "0.5,oops\n", receiver_axis=0)


OCTAVE = """# Created by Octave
# name: label
# type: string
# elements: 1
# length: 1
7

# name: s
# type: scalar struct
# ndims: 2
 1 1
# length: 1
# name: H
# type: complex matrix
# rows: 2
# columns: 2
 (1,2) (0.5,-0.25)
 (0,-3) (4,0)

# name: T
# type: matrix
# ndims: 3
 2 1 2
 1
 2
 3
 4
"""


def test_octaves_own_text_format(read):
    assert read(OCTAVE, variable="s.H").tolist() == COMPLEX
    assert read(OCTAVE, variable="T").tolist() == [[[1, 3]], [[2, 4]]]
    with pytest.raises(ValueError, match=r"s.H \(2, 2\), T \(2, 1, 2\)"):
        read(OCTAVE)
    with pytest.raises(ValueError, match="truncated"):
        read(OCTAVE[:-3], variable="T")


SHAPES = st.tuples(st.integers(2, 5), st.integers(2, 5))
FRACTIONS = st.floats(1e-12, 0.99)
MATRICES = arrays(float, SHAPES, elements=FRACTIONS) | arrays(
    complex, SHAPES, elements=st.builds(complex, FRACTIONS, st.floats(-1, 1))
)


@settings(max_examples=60)
@given(MATRICES, st.sampled_from(",;\t "), st.booleans(), st.booleans(), st.booleans())
def test_what_pandas_writes_comes_back_exactly(read, values, sep, header, index, comma):
    decimal = "," if comma and sep != "," else "."
    text = pd.DataFrame(values).to_csv(sep=sep, header=header, index=index, decimal=decimal)
    assert np.array_equal(read(text), values)


@settings(max_examples=40)
@given(MATRICES, st.sampled_from([",", ";", "\t", " ", ", "]), st.sampled_from(["\n", "\r\n"]))
def test_what_numpy_writes_comes_back_exactly(read, values, delimiter, newline):
    text = io.StringIO()
    np.savetxt(text, values, delimiter=delimiter, newline=newline, header="two words")
    assert np.array_equal(read(text.getvalue()), values)


PIECES = [*'0123456789.,;\t \n\n-+eij()"#', "nan", "inf", "rx", "sc", "re", "im", "gain", "trial"]


@settings(max_examples=200)
@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_any_text_gives_valid_channels_or_a_value_error(read, text):
    with contextlib.suppress(ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        values = read(text)
        assert values.ndim >= 2
        assert np.isfinite(values).all()
