"""A user's own XTbML file, or the CSV export of the same table."""

import pytest

from support import frame, refusal


def xtbml(values="<Y t='60'>0.01</Y><Y t='61'>0.02</Y>", scaling=0, root="<XTbML>"):
    return (
        f"<?xml version='1.0'?>{root}<ContentClassification><TableName>Own table, women</TableName>"
        f"</ContentClassification><Table><MetaData><ScalingFactor>{scaling}</ScalingFactor><AxisDef>"
        f"<AxisName>Age</AxisName></AxisDef></MetaData><Values><Axis>{values}</Axis></Values></Table></XTbML>"
    )


def saved(folder, text, encoding="utf-8"):
    (folder / "table.xml").write_text(text, encoding)
    return folder / "table.xml"


@pytest.mark.parametrize("root", ["<XTbML>", "<XTbML xmlns='urn:example'>"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file(tmp_path, root, encoding):
    table = frame("READ_TABLE", saved(tmp_path, xtbml(root=root), encoding))
    assert (table.age.tolist(), table.qx.tolist()) == ([60, 61], [0.01, 0.02])
    assert table.note[0].startswith("Females.")


@pytest.mark.parametrize(
    "text, words",
    [
        (xtbml()[:-20], "damaged"),
        (xtbml(scaling=3), "scaling factor is 3"),
        (xtbml("<Y t='60'>0.01</Y><Y t='61'>O.02</Y>"), '"O.02"'),
        (xtbml("<Y t='60'>0.01</Y><Y t='61'>2</Y>"), "qx at age 61 is 2"),
        (xtbml("<Y t='60'>0.01</Y><Y t='60'>0.02</Y>"), "twice"),
        (xtbml(""), "no values"),
        (xtbml(root="<!DOCTYPE XTbML><XTbML>"), "DOCTYPE"),
    ],
)
def test_a_bad_file(tmp_path, text, words):
    assert words in refusal("READ_TABLE", saved(tmp_path, text))


def test_a_select_export_pasted_into_a_sheet():
    axes = "Row, Column (if applicable)->AxisName:"
    cells = [
        ["Table Name:", "Own select table"],
        ["Content Type:", "Insured Lives Mortality"],
        *([], ["Table # ", 1], [axes, "Age", "Duration"], [], ["Row\\Column", 1, 2]),
        *([60, 0.001, 0.002], [61, 0.003, None]),
        *([], ["Table # ", 2], [axes, "Age"], [], ["Row\\Column", 1], [62, 0.005], [63, 0.006]),
    ]
    assert frame("READ_TABLE", cells)[["duration", "age", "qx"]].values.tolist() == [
        [0, 60, 0.001],
        [0, 61, 0.003],
        [1, 60, 0.002],
        ["ultimate", 62, 0.005],
        ["ultimate", 63, 0.006],
    ]
