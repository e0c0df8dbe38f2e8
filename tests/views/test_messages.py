"""The catalogue of Japanese messages against the source, and how a message is matched."""

import ast
import errno
import os
import re
from functools import cache
from pathlib import Path

import pytest

import setai
from setai.errors import InputError, finite, some_of, unknown, whole_number
from setai.views import messages, wording
from setai.views.messages import PLACEHOLDER, catalogue, translate

ROOT = Path(setai.__file__).parent
TRANSLATED = (
    *("reading/*.py", "studies/local/*.py", "studies/folder.py", "storage.py", "errors.py"),
    *("views/app/session.py", "views/app/city_session.py"),
    *(f"cli/{name}.py" for name in ("__init__", "console", "local", "options", "read", "serve")),
)
PARTLY_TRANSLATED = ("model/levers.py", "model/methods.py")  # What the app's levers can bring about.
NEVER_SHOWN = {
    *("area code", "mapped count", "limit exceeded", "no table by age", "the printed total", "the ", "total, "),
    *(": count is", ": {} is", "Cookies with samesite", "setai {}", "the town", "That of {}, fitted to {}."),
    *("An array is missing.", "'{}' holds Python objects, which only pickle could store."),
}
NAMES = {"auto ({})", "shape {}", "short memory", "Synthetic centre", "Synthetic suburb", "Synthetic village"}
# Pieces that are put together before a template sees them.
PIECES = dict.fromkeys(("could be {}", " or "), "could be {} or {}")
ENTRIES = [(kind, *entry) for kind, entries in catalogue().items() for entry in entries.items()]


def strings(node):
    """With {} for each value of an f-string. Docstrings, patterns and the command's help are left out."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Call) and re.fullmatch(
        r"re\.\w+|(typer\.)?Option|Argument|_default", ast.unparse(node.func)
    ):
        return
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)
        children = [part.value for part in node.values if isinstance(part, ast.FormattedValue)]
    else:
        yield from [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else ()
        children = ast.iter_child_nodes(node)
    for child in children:
        yield from strings(child)


@cache
def written_in(patterns):
    files = [file for pattern in patterns for file in ROOT.glob(pattern)]
    return {text: file.name for file in files for text in strings(ast.parse(file.read_text(encoding="utf-8")))}


@cache
def words_of(template):
    return re.findall("[A-Za-z]+", template)


def is_message(text):
    return " " in text and re.search("[A-Za-z]{2}", text) and not re.search(r"\||\\|\(\?", text)


def stands_for(template, text):
    """The same words and punctuation. A template may take in what the source puts before and after them."""
    return words_of(template) == words_of(text) and re.sub(r"^(\{\})+|(\{\})+$", "", text) in template


def blank(english):
    return PLACEHOLDER.sub("{}", english)


def test_every_message_has_japanese():
    templates = [blank(english) for _, english, _ in ENTRIES]
    lacking = [
        f"{file}: {text}"
        for text, file in written_in(TRANSLATED).items()
        if is_message(text) and text not in {*NEVER_SHOWN, *NAMES, *PIECES}
        if not any(stands_for(template, text) for template in templates)
    ]
    assert not lacking, "Add these to views/messages.toml:\n" + "\n".join(lacking)


def test_every_template_is_used():
    texts = [*written_in(TRANSLATED + PARTLY_TRANSLATED), *PIECES.values(), *map(os.strerror, errno.errorcode)]
    templates = {blank(english) for _, english, _ in ENTRIES if words_of(blank(english))}
    unused = [template for template in templates if not any(stands_for(template, text) for text in texts)]
    assert not unused, "Take these out of views/messages.toml:\n" + "\n".join(unused)


def test_every_section_is_used():
    named = {name.rstrip("0123456789") for _, english, _ in ENTRIES for name in PLACEHOLDER.findall(english)}
    assert set(catalogue()) - named == {
        "wrote_file",
        "wrote_files",
        "table_cell",
    }  # The console asks for these by name.
    assert tuple(wording.LANGUAGES) == messages.LANGUAGES


def test_japanese_keeps_every_value_and_flag_and_fits_a_windows_console():
    for _, english, japanese in ENTRIES:
        assert sorted(set(PLACEHOLDER.findall(japanese))) == sorted(PLACEHOLDER.findall(english))
        assert set(re.findall("--[a-z-]+", english)) <= set(re.findall("--[a-z-]+", japanese))
        assert japanese.encode("cp932").decode("cp932") == japanese


def example(english):
    """A text that the template should match, with a mark in place of all that is the user's."""

    def value(found):
        kind = found[1].rstrip("0123456789")
        if kind not in catalogue():
            return {"n": "12", "cell": "B3"}.get(kind, "〒")
        return example(next(own for own in reversed(catalogue()[kind]) if f"{{{kind}}}" not in own))

    return PLACEHOLDER.sub(value, english)


def test_no_template_is_hidden_by_another():
    for kind, english, japanese in ENTRIES:
        text = example(english)
        shown = translate(text, "ja", kind)
        assert all(piece in shown for piece in PLACEHOLDER.split(japanese)[::2]), (text, shown)
        assert shown.count("〒") == text.count("〒"), (text, shown)


def refusal(check, *arguments):
    with pytest.raises(InputError) as refused:
        check(*arguments)
    return str(refused.value)


@pytest.mark.parametrize(
    ("english", "japanese"),
    [
        (
            "Warning: a.xlsx, sheet '1', 青葉区, 2020: male, the table starts at age 15. There are 7 of this kind, "
            "also in sheet '2'; sheet '3', 緑区 and more.",
            "警告：a.xlsx、シート「1」、青葉区, 2020：（男）表が15歳から始まっています。"
            "同じ種類の警告が全部で7件あります（ほかに シート「2」／シート「3」、緑区 など）。",
        ),
        (
            "Refused, and left out: C:\\a.xlsx, sheet 'x': the count for age 5, 6 and more is missing. Add it or, if "
            "it is zero, use --missing-as-zero.",
            "読み取れないため除外しました：C:\\a.xlsx、シート「x」：5, 6歳などの人口がありません。"
            "追加するか、0人であれば --missing-as-zero を付けてください。",
        ),
        (
            "a.csv, row 3: age is empty. Give a whole number from 0 to 130.",
            "a.csv、3行目：age が空欄です。0以上130以下の整数を入力してください。",
        ),
        (
            f"Left out where every figure is suppressed: {some_of(list('ABCDEFG'))}.",
            "すべての数値が秘匿されている地域は除きました：A, B, C, D, E ほか2件",
        ),
        (
            f"a.xlsx: {unknown('sheet', 'mal', ['male', 'total'])}",
            "a.xlsx：「mal」というシートはありません。「male」のことでしょうか。次の中から選んでください：male, total",
        ),
        (
            refusal(finite, "own", -1, 0, 2),
            "「own」には0以上2以下の有限の数値を指定してください（指定された値：-1）。",
        ),
        (refusal(whole_number, "The year", "x"), "年には0以上の整数を指定してください（指定された値：'x'）。"),
    ],
)
def test_a_composed_message_is_translated_in_all_its_parts(english, japanese):
    assert (translate(english, "ja"), translate(english, "en")) == (japanese, english)


def test_each_jump_in_a_list_is_translated():
    (template,) = (english for english in catalogue()["sentence"] if english.startswith("The cohorts jump"))
    jumps = some_of([f"府中市 (1320{at}) (+3{at}% up to 2005)" for at in range(7)])
    shown = translate(template.format(jumps=jumps), "ja")
    assert "府中市 (13200)（2005年までに+30%）、府中市 (13201)（" in shown
    assert "（2005年までに+34%） ほか2件 では" in shown


@pytest.mark.parametrize(
    "own", ["male", "no column", "a: b. c", "{file} {0}", "it's 'empty'", "Wrote x in y", "x is a PDF.", "一\n二"]
)
def test_a_users_own_words_are_never_changed(own):
    shown = translate(
        f"{own}.xlsx, sheet '{own}', {own}: B3 holds '{own}' where a count should be. Correct that cell.", "ja"
    )
    assert shown.startswith(f"{own}.xlsx、シート「{own}」、")
    assert shown.endswith(f"に「{own}」とあります。このセルを直してください。")
    assert shown.count(own) == 4


def test_what_has_no_template_stays_english():
    assert translate("a.csv: something new.", "ja") == "a.csv: something new."
    assert translate("Error: Something new.", "ja") == "Error: Something new."


@pytest.mark.parametrize("piece", [": ", "; ", "), ", ", sheet '", " ", ", row 1: a is 'b'. ", "Error: "])
@pytest.mark.parametrize("frame", ["{}.", "Skipped {}.", "a: {} There are 2 of this kind, also in {}."])
def test_the_search_of_a_long_text_is_bounded(piece, frame):
    text, search = frame.replace("{}", piece * (9000 // len(piece))), messages._Search()
    assert search.japanese(text, "message", 0) is None
    assert search.steps < 1.1 * messages.MOST_STEPS
    assert translate(text * 1000, "ja") == text * 1000
