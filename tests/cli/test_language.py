"""Japanese from the command and in the app, on real files."""

import io
import locale
import re
import sys
import time
from pathlib import Path

import ipyvuetify
import openpyxl
import pytest
import solara
from browsing import chromium, open_app, press, serving, watched
from towns import like_japan, tidy, write_census

from setai import InputError, read_counts
from setai.cli import console
from setai.cli.language import VARIABLES, chosen_language
from setai.views.app import shell
from setai.views.app.session import Session
from setai.views.wording import Words

ROWS = [f"{age}～{age + 4}歳,20,10,10" for age in range(0, 85, 5)] + ["85歳以上,20,10,10"]


def write_table(name="表.csv", rows=ROWS, total=360):
    head = f"青空市 年齢別人口\n令和2年10月1日現在\n年齢,総数,男,女\n総数,{total},180,180\n"
    Path(name).write_text(head + "\n".join(rows), encoding="utf-8")


def english_in(text):
    """Words, apart from flags and the names of files."""
    return re.findall(
        "[a-z]{3,}", re.sub(r"--[a-z-]+|\w+\.(?:csv|html|xlsx|json|pdf)|local|Excel|Setai|Shizuoka", "", text)
    )


@pytest.fixture
def no_locale(monkeypatch):
    for name in VARIABLES:
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("variables", "language"),
    [
        ({"LANG": "ja_JP.UTF-8"}, "ja"),
        ({"LC_ALL": "C", "LC_MESSAGES": "ja_JP", "LANG": "ja_JP"}, "en"),
        ({"LC_ALL": "", "LC_MESSAGES": "ja_JP.eucJP", "LANG": "en_US"}, "ja"),
        ({"LANGUAGE": "ja:en"}, "ja"),
        ({"LANG": "jam_JM"}, "en"),
        ({"LANG": "fr_FR"}, "en"),
    ],
)
@pytest.mark.usefixtures("no_locale")
def test_the_first_variable_that_is_set_decides_unless_the_flag_does(monkeypatch, variables, language):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert [chosen_language(flag) for flag in ("", "en", "ja")] == [language, "en", "ja"]


@pytest.mark.parametrize(
    ("system", "name", "language"),
    [("win32", "Japanese_Japan.932", "ja"), ("win32", "Javanese_Indonesia.1252", "en"), ("linux", "ja_JP", "en")],
)
@pytest.mark.usefixtures("no_locale")
def test_only_windows_is_asked_for_the_users_locale(monkeypatch, system, name, language):
    with monkeypatch.context() as patched:
        patched.setattr(sys, "platform", system)
        patched.setattr(locale, "setlocale", lambda _: name)
        assert chosen_language("") == language


def test_read_speaks_japanese_and_writes_the_same_table(setai, monkeypatch):
    write_table(total=300)
    status, shown = setai("read 表.csv --language ja --out", Path("人口 in 青空.csv"))
    assert (status, english_in(shown)) == (0, [])
    assert all(
        words in shown for words in ("地域：青空市", "単位：人", "年齢不詳", "人口 in 青空.csv を書き出しました")
    )
    assert "警告：表.csv, 青空市, 2020-10-01：表の総数は300（セル B4）ですが、各年齢の合計は360です。" in shown
    monkeypatch.setenv("LC_ALL", "ja_JP.UTF-8")
    assert "地域：青空市" in setai("read 表.csv")[1]
    assert "Areas: 青空市" in setai("read 表.csv --language en --out en.csv")[1]
    assert Path("en.csv").read_bytes() == Path("人口 in 青空.csv").read_bytes()
    with pytest.raises(InputError, match="Cannot read"):
        read_counts("無.csv")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("read 無.csv", "無.csv を読み込めません：ファイルまたはフォルダーが見つかりません。"),
        ("read 文字.csv", "セル C5 に「十」とあります"),
        ("read 欠け.csv", "15-19歳の人口がありません"),
        ("read 紙.csv", "紙.csv は PDF です"),
        ("read 表.csv --area 緑区", "表.csv に「緑区」という地域はありません"),
        ("read 表.csv --date 2019", "表.csv に 2019 の表はありません"),
        ("read 表.csv --where 国籍", "--where の「国籍」には名前と値が必要です"),
        ("read 表.csv --out 表.csv", "表.csv は読み込み元のファイルです"),
        ("local 文字.csv", "セル C5 に「十」とあります"),
        ("local 表.csv --to 2000", "2020-10-01 の人口から2000年までの推計はできません"),
        ("local 表.csv --prefecture 青空県", "「青空県」という都道府県はありません"),
        ("local 表.csv --out 紙.csv", "紙.csv はファイルです"),
        ("app --port 70000", "ポート 70000 はありません"),
    ],
)
def test_bad_input_gets_one_message_in_japanese(setai, arguments, message):
    write_table()
    write_table("文字.csv", ["0～4歳,20,十,10", *ROWS[1:]])
    write_table("欠け.csv", ROWS[:3] + ROWS[4:])
    Path("紙.csv").write_text("%PDF-1.7")
    status, shown = setai(arguments, "--language ja")
    assert (status, shown.count("\n"), english_in(shown)) == (2, 1, [])
    assert shown.startswith("エラー：")
    assert message in shown
    assert setai("run --set fertility")[1].startswith("Error: --set")  # The next command starts afresh.


def test_the_locale_chooses_for_the_console_the_report_and_the_workbook_of_local(setai, monkeypatch):
    monkeypatch.setenv("LC_ALL", "ja_JP.UTF-8")
    tidy({2020: like_japan(2020)}, "青空市").to_csv("表.csv", index=False)
    Path("案内.pdf").write_text("%PDF-1.7")
    status, shown = setai("local 表.csv 案内.pdf --prefecture 34 --to 2030")
    assert (status, english_in(shown)) == (0, [])
    assert all(words in shown for words in ("80％区間", "総人口", "広島県の2015～2020年", "を書き出しました"))
    warning = "案内.pdf は表ではないため読み飛ばしました。"
    assert warning in shown
    assert warning in Path("local/report.html").read_text(encoding="utf-8")
    assert warning in [cell.value for cell in openpyxl.load_workbook("local/tables.xlsx").worksheets[0]["A"]]


def test_progress_in_a_log_is_japanese(monkeypatch, capsys):
    monkeypatch.setattr(console, "_language", "ja")
    monkeypatch.setattr(console, "SECONDS_BETWEEN_LINES", 0.01)
    shown, deadline = "", time.monotonic() + 20
    with console.progress("Projecting", 3):
        while "\n" not in shown and time.monotonic() < deadline:
            time.sleep(0.01)
            shown += capsys.readouterr().err
    assert re.match(r"推計中：3件中0件、\d+秒経過", shown)


@pytest.mark.parametrize(("encoding", "language"), [("cp1252", "en"), ("cp932", "ja")])
def test_a_console_without_japanese_gets_english(monkeypatch, encoding, language):
    monkeypatch.setattr(console, "_language", "en")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    console.speak("ja")
    assert console.spoken() == language


@pytest.mark.slow
def test_each_tab_shows_errors_and_stored_warnings_in_its_own_language(monkeypatch, tmp_path):
    def tab():
        _, page = solara.render(shell.Shell(), handle_error=False)
        return page, *tabs[-1]

    def notes(page):
        paragraphs = page.find(ipyvuetify.Html, tag="p").widgets
        return " ".join(own.children[0] for own in paragraphs if "caution" in own.class_)

    def upload(*names):
        for at, name in enumerate(names):
            about = {"name": name, "at": at, "of": len(names), "size": 1}
            act(session.city.receive, session.words, about, [Path(name).read_bytes()])
        act(session.city.work)

    tabs: list[tuple[Session, object]] = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(shell, "Header", lambda session, act, *_: tabs.append((session, act)))
    monkeypatch.setattr(shell, "first_language", "ja")
    (page, session, act), (other_page, other, other_act) = tab(), tab()
    other_act(setattr, other, "words", Words("en"))
    act(session.move, "fertility", 9)
    other_act(other.move, "fertility", 9)
    assert f"アプリで指定できる「{Words('ja')('fertility')}」は3までです。" in notes(page)
    assert "The app takes fertility up to 3." in notes(other_page)

    write_census()
    Path("案内.pdf").write_text("%PDF-1.7")
    act(session.open_page, True)
    upload("案内.pdf")
    assert "案内.pdf は PDF です。" in notes(page)
    upload("案内.pdf", "ages.csv")
    assert "案内.pdf は表ではないため読み飛ばしました。" in notes(page)
    act(setattr, session, "words", Words("en"))
    assert "案内.pdf is no table, and is skipped." in notes(page)
    page.close()
    other_page.close()


@pytest.mark.browser
def test_the_app_opens_in_the_language_of_its_flag():
    command = "setai", "app", "--port", "0", "--no-open", "--language", "ja"
    with serving(*command) as (address, _), chromium() as browser, watched(browser) as context:
        page = open_app(context, address)
        page.locator(".run-to input").fill("")
        press(page, Words("ja")("go"))
        assert "年には0以上の整数を指定してください" in page.locator(".problem").inner_text()
