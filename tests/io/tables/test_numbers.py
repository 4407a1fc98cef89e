import numpy as np
import pytest

from dumsor.errors import InputError


def table_of(*cells, other="7"):
    return "a;b\n" + "".join(f"{other};{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "2.5"], [1234, 2.5]),
        (["1.234", "2,5"], [1234, 2.5]),
        (["1.234", "0.125"], [1.234, 0.125]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1 234", "1'234"], [1234, 1234]),
        (["1,23,456.5", "1"], [123456.5, 1]),
        (["−1,5", "+2", "1,5E3"], [-1.5, 2, 1500]),
        (["1", "", "NA", "nan", "NULL", "--", "n/a ", "2"], [1, *[np.nan] * 6, 2]),
    ],
)
def test_the_whole_column_decides(read, cells, expected):
    np.testing.assert_equal(read(table_of(*cells)).column("b").numbers(), expected)


def test_other_columns_decide_where_one_cannot(read):
    assert read(table_of("1,234", other="0,5")).column("b").numbers().tolist() == [1.234]
    assert read(table_of("1,234", other="0.5")).column("b").numbers().tolist() == [1234]


def test_points_between_commas_are_decimal(read):
    assert read("a,b\n7,1.234\n8,2.345\n").column("b").numbers().tolist() == [1.234, 2.345]


def test_a_mark_that_nothing_settles_needs_the_key(read):
    content = table_of("12", "1,234")
    with pytest.raises(InputError, match=r'row 3, column "b": "1,234" .* Set load\.decimal = ","'):
        read(content).column("b").numbers()
    assert read(content, decimal=",").column("b").numbers().tolist() == [12, 1.234]
    assert read(content, decimal=".").column("b").numbers().tolist() == [12, 1234]


@pytest.mark.parametrize("settings", [{}, {"decimal": "."}])
def test_mixed_marks_are_refused(read, settings):
    with pytest.raises(InputError, match=r'row 3, .* "2,5" does not have the decimal mark "\."'):
        read(table_of("1.5", "2,5"), **settings).column("b").numbers()


def test_missing_values_are_gaps(read):
    values = read(table_of("-999", "5", "9999.0")).column("b").numbers(missing=(-999, 9999))
    np.testing.assert_equal(values, [np.nan, 5, np.nan])


@pytest.mark.parametrize(
    ("content", "settings", "last_column"),
    [
        ("load\n1,5\n7,25\n", {}, [1.5, 7.25]),
        ("1,5\n7\n3,25\n", {}, [1.5, 7, 3.25]),
        ("1,5\n7,25\n", {"decimal": ","}, [1.5, 7.25]),
        ("1,5\n7,25\n", {"decimal": "."}, [5, 25]),
        ("stage,hours\n1,5\n7,25\n", {}, [5, 25]),
        ("0,5\n1,25\n2,7\n", {}, [5, 25, 7]),
        ("0,5.5\n1,250.5\n2,7.5\n", {}, [5.5, 250.5, 7.5]),
        ("1735686000,104\n1735689600,105\n", {}, [104, 105]),
        ("load\n1 234,5\n2 000,5\n", {}, [1234.5, 2000.5]),
    ],
)
def test_one_column_with_commas_or_two_columns(read, content, settings, last_column):
    assert read(content, **settings).columns[-1].numbers().tolist() == last_column


def test_one_column_or_two_may_need_the_key(read):
    with pytest.raises(InputError, match=r'"1,5" could be one number .* load\.decimal'):
        read("1,5\n7,25\n")


def test_a_fault_far_down_a_long_file_has_its_row(read):
    with pytest.raises(InputError, match='row 150002, column "b": "x" is not a number'):
        read("a,b\n" + "1,2.5\n" * 150_000 + "1,x\n1,2.5\n").column("b").numbers()
