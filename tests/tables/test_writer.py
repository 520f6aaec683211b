import math

import numpy as np
import pytest

from relsim.errors import InputError
from relsim.tables import write_csv


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    row = ["=1+1", "@x", "-cmd", "-1.5", -2, np.float64(0.1), math.nan, None, "a,b"]
    write_csv(tmp_path / "t.csv", ["=h"], [row])
    assert (tmp_path / "t.csv").read_text() == "'=h\n'=1+1,'@x,'-cmd,-1.5,-2,0.1,,,\"a,b\"\n"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "t.csv").write_text("old")
    with pytest.raises(ZeroDivisionError):
        write_csv(path, ["x"], ([1 / x] for x in (1, 0)))
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("t.csv", "old")]


def test_a_bad_path_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="cannot write"):
        write_csv(tmp_path / "absent" / "t.csv", ["x"], [])
