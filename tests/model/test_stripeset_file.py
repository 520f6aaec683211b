import gzip

import pytest

import relsim

MODEL = """
mission = "1 year"
topology = { disks_per_node = 6 }
disk = { capacity = "1 TB" }
code = { kind = "rs", data = 2, parity = 1 }
placement = { kind = "file", file = "sets.csv" }
repair = { kind = "timed", time = "1 h" }
"""


def load(folder, content):
    (folder / "sets.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    (folder / "model.toml").write_text(MODEL)
    return relsim.load(folder / "model.toml")


@pytest.mark.parametrize(
    "content",
    [
        "0,1,2\n2,4,3\n5,0,4\n",
        "0 1 2\n2  4 3\n\n5 0 4",
        "Our layout\n\nD1;D2;P\r\n0;1;2\r\n2;4;3\r\n5;0;4\r\n".encode("utf-16"),
        "\ufeffStripeset\ta\tb\tc\n1\t0\t1\t2\n2\t2\t4\t3\n3\t5\t0\t4\n",
        "name,a,b,c\nfirst,0,1,2\nsecond,2,4,3\nthird,5,0,4\n",
        "# made by a script\n0.0,1.0,2.0,\n2.0,4.0,3.0,\n5.0,0.0,4.0,\n",
        "disk 0,disk 1,disk 2\ndisk 2,disk 4,disk 3\ndisk 5,disk 0,disk 4\n",
        gzip.compress(b"0,1,2\n2,4,3\n5,0,4\n"),
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    assert load(tmp_path, content).layout.stripesets.tolist() == [[0, 1, 2], [2, 4, 3], [5, 0, 4]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,1,2\n3,4\n", "line 2: this row has 2 disks"),
        ("0,1,2,3\n1,2,3,4\n", "line 1: this row has 4 disks"),
        ("0,1,2\n3,4,6\n", "line 2: there is no disk 6"),
        ("0,1,2\n3,4,4\n", "line 2: disk 4 is there twice"),
        ("0,1,2\n3,4,-1\n", 'line 2: "-1" is not a disk'),
        ("0,1,2.5\n3,4,5\n", 'line 1: "2.5" is not a disk'),
        ("0,1,x\n3,4,5\n", 'line 1: "x" is not a disk'),
        ("a,b,c\n", "no rows"),
        ("", "empty"),
    ],
)
def test_bad_files_are_refused_by_row(tmp_path, content, message):
    with pytest.raises(relsim.InputError, match=rf"placement\.file: .*sets\.csv.*{message}"):
        load(tmp_path, content)
