"""The reader obeys the user, shows what is there, and chooses alone only when it is certain."""

import re
import zipfile

import numpy as np
import openpyxl
import pytest
from mortality.life_table_files import AGES, pairs, qx, rows, write

import annuitylab as al
from annuitylab import LifeTable

ROWS, CLEAN, FEMALE = rows(), LifeTable(AGES, qx()), LifeTable(AGES, qx("female"))
PLAN = {
    "Staff": [[None, "Age", "Active", "Retired"], *([None, m.x, f.q, m.q] for m, f in pairs())],
    "Children": [["Age", "qx"], *([r.x, r.q] for r in ROWS[:18])],
    "Improvement": [["Age", 2015], *([r.x, 0.008 + r.x / 1e4] for r in ROWS)],
}


def offered(path, **choices):
    """The tables that the calls at the end of the error give."""
    with pytest.raises(ValueError) as error:
        LifeTable.read(path, **choices)
    calls = re.findall(r"(?m)^    (al\.LifeTable\.read.*)", str(error.value))
    return [eval(call, {"al": al}) for call in calls]


@pytest.mark.parametrize(
    "choices", [{}, {"sex": "male"}, {"year": 2015}, {"sheet": "Children"}, {"column": "Z"}]
)
def test_the_only_named_table_is_not_taken_if_it_is_not_of_a_whole_life(tmp_path, choices):
    assert offered(write(tmp_path, PLAN), **choices) == [FEMALE, CLEAN]


def test_a_named_column_is_read_whatever_it_holds(tmp_path):
    path = write(tmp_path, PLAN)
    assert (
        LifeTable.read(path, column="retired")
        == LifeTable.read(path, sheet="staff", column="d")
        == CLEAN
    )
    assert LifeTable.read(path, label="Retired") == CLEAN
    assert LifeTable.read(path, sheet="Children", column="qx").ages[-1] == 17


def test_contents_lists_every_column(tmp_path):
    contents = LifeTable.contents(
        write(tmp_path, PLAN | {"<b>": [["age", "ex"], [65, 20.5], [66, 19.5]]})
    )
    assert [each[:3] for each in contents[:2]] == [
        ("Staff", "C", "Active"),
        ("Staff", "D", "Retired"),
    ]
    assert (contents[1].ages, contents[1].at_65) == ((0, 100), str(ROWS[65].q))
    assert ["q" in each.seems and "not" not in each.seems for each in contents] == [
        True,
        True,
        False,
        False,
        False,
    ]
    assert "&lt;b&gt;" in contents._repr_html_()


def with_hidden_women(folder, shown):
    women = [["age", "qx"], *([r.x, r.q] for r in rows("female"))]
    book = openpyxl.load_workbook(path := write(folder, {"Shown": shown, "Old": women}))
    book["Old"].sheet_state = "hidden"
    book.create_chartsheet("Chart").add_chart(openpyxl.chart.LineChart())
    book.save(path)
    return path


def test_a_hidden_sheet_is_listed_and_read_only_by_name(tmp_path):
    path = with_hidden_women(tmp_path, [["age", "qx"], *([r.x, r.q] for r in ROWS)])
    assert LifeTable.read(path) == LifeTable.read(path, column="B") == CLEAN
    assert LifeTable.read(path, sheet="Old") == FEMALE
    assert ["hidden" in each.seems for each in LifeTable.contents(path)] == [False, True]
    assert offered(with_hidden_women(tmp_path, [["Notes"]])) == [FEMALE]


def test_a_sheet_with_unclear_ages_does_not_block_the_others(tmp_path):
    unclear, clear = [[r.x - 20, r.x, r.q] for r in ROWS[20:]], [[r.x, r.q] for r in ROWS]
    path = write(tmp_path, {"Working": unclear, "Final": [["age", "qx"], *clear]})
    assert offered(path) == offered(path, sheet="Working") == [CLEAN]
    with pytest.warns(UserWarning, match='Sheet "Working": Two columns could hold the ages'):
        assert [each.sheet for each in LifeTable.contents(path)] == ["Final"]


def test_any_language_and_any_scale(tmp_path):
    lines = [f"{r.x} 세;{r.q * 1e4:.2f};{r.l};{r.m * 1e3:.3f}" for r in ROWS]
    path = write(tmp_path, ["연령;가;나;다", *lines])
    assert LifeTable.read(path, column="가", kind="q", per=10_000) == CLEAN
    assert LifeTable.read(path, column="C", kind="l").qx[65] == pytest.approx(
        CLEAN.qx[65], rel=1e-3
    )
    np.testing.assert_allclose(
        LifeTable.read(path, column="D", kind="m", per=1000).qx, CLEAN.qx, atol=2e-6
    )


def test_a_heading_that_says_otherwise_needs_the_kind(tmp_path):
    path = write(tmp_path, ["age,Mortality rate", *(f"{r.x},{r.q}" for r in ROWS)])
    as_q, as_m = offered(path, column="B")
    assert as_q == CLEAN
    assert as_m.force(65.5) == pytest.approx(ROWS[65].q)


def test_standard_errors_are_not_probabilities(tmp_path):
    top = [",,Standard errors of the probability of dying,", "Age,Both sexes,Male,Female"]
    lines = [f"{r.x},{r.q / 50:.8f},{r.q / 40:.8f},{r.q / 45:.8f}" for r in ROWS]
    assert offered(write(tmp_path, top + lines), sex="male") == []


def test_marks_and_long_headings_do_not_hide_a_sex(tmp_path):
    lines = [f"{m.x},{m.q},{f.q},{u.q}" for (m, f), u in zip(pairs(), rows("both"), strict=True)]
    path = write(
        tmp_path, ["age,Male,Female*,Males and females (a unisex table)", ",qx,qx,qx", *lines]
    )
    assert len(offered(path)) == 3
    assert LifeTable.read(path, "female") == FEMALE
    assert LifeTable.read(path, "both") == LifeTable(AGES, qx("both"))


def test_a_heading_far_to_the_right_is_not_shared_out(tmp_path):
    top = [",,,,,Born:,2025", ",Basic,,Loaded,,,", "age,qx,qy,qx,qy,ex,ey"]
    lines = [f"{m.x},{m.m},{f.m},{m.q},{f.q},{m.e},{f.e}" for m, f in pairs()]
    assert LifeTable.read(write(tmp_path, top + lines), "female", label="Loaded") == FEMALE


def test_a_damaged_first_or_last_row_is_not_dropped_in_silence(tmp_path):
    lines = [f"{r.x},{r.q}" for r in ROWS]
    with pytest.raises(ValueError, match='age 0 .* "0.OO4"'):
        LifeTable.read(write(tmp_path, ["age,qx", "0,0.OO4", *lines[1:]]))
    with pytest.warns(UserWarning, match='"1O0" was left out'):
        LifeTable.read(write(tmp_path, ["age,qx", *lines[:-1], "1O0,0.4"]))


def test_a_table_says_what_was_read(tmp_path):
    table = LifeTable.read(write(tmp_path, PLAN), column="Retired")
    said = f'table.xlsx, sheet "Staff", column D, "Retired"; at 65, q = {ROWS[65].q}'
    assert f"{said}, expectation of life {CLEAN.life_expectancy(65):.2f}" in repr(table)
    assert "table.xlsx" in table._repr_html_()


def xtbml(folder, content, *tables):
    head = f"<ContentClassification><ContentType>{content}</ContentType></ContentClassification>"
    (path := folder / "t.xml").write_text(
        f"<XTbML>{head}{''.join(tables)}</XTbML>", encoding="utf-8-sig"
    )
    return path


def test_xtbml(tmp_path):
    def table(values, *axes):
        axes = "".join(f"<AxisDef><AxisName>{name}</AxisName></AxisDef>" for name in axes)
        return f"<Table><MetaData>{axes}</MetaData><Values>{values}</Values></Table>"

    ultimate = table("<Axis>" + "".join(f'<Y t="{r.x}">{r.q}</Y>' for r in ROWS) + "</Axis>", "Age")
    grid = (
        f'<Axis t="{r.x}"><Axis><Y t="1">{r.q / 2}</Y><Y t="2">{r.m}</Y></Axis></Axis>'
        for r in ROWS
    )
    select = table("".join(grid), "Age", "Duration")
    assert LifeTable.read(xtbml(tmp_path, "Annuitant Mortality", ultimate)) == CLEAN
    path = xtbml(tmp_path, "Insured Lives Mortality", select, ultimate)
    assert offered(path)[0] == LifeTable.read(path, sheet="Table 2") == CLEAN
    assert offered(xtbml(tmp_path, "Claim Incidence", ultimate)) == []


def test_ods(tmp_path):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string" office:string-value="{value}"/>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    lines = [("age", "qx"), *((r.x, r.q) for r in ROWS)]
    body = "".join(
        f"<table:table-row>{''.join(map(cell, line))}</table:table-row>" for line in lines
    )
    with zipfile.ZipFile(path := tmp_path / "t.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:body><table:table table:name="A">{body}</table:table></office:body>',
        )
    assert LifeTable.read(path) == CLEAN


@pytest.mark.parametrize("bad", [{"kind": "p"}, {"per": 0}, {"per": "many"}])
def test_bad_arguments_are_named(tmp_path, bad):
    with pytest.raises(ValueError, match=f"{next(iter(bad))} must be"):
        LifeTable.read(write(tmp_path, PLAN), **bad)
