import random

import pytest

import rrsql
from tests.sources.following import followed, offered, read, same
from tests.sources.forms import delimited, file
from tests.sources.languages import SHOPS


def baskets_in(language, items):
    chance = random.Random(f"{language}{items}")
    some = chance.sample(SHOPS[language][1], items)
    return [some[:3], some[3:4], *(chance.sample(some, chance.randint(1, 4)) for _ in range(30))]


@pytest.mark.parametrize("items", [8, 12, 16])
@pytest.mark.parametrize("language", SHOPS)
@pytest.mark.first(10)
def test_every_code_page_is_read_right_or_named_in_the_refusal(language, items):
    text = delimited(baskets_in(language, items))
    assert same(followed(file("a.csv", text, SHOPS[language][0]))) == same(read(file("b.csv", text)))


@pytest.mark.parametrize("language", [name for name, (page, _) in SHOPS.items() if page in ("cp1252", "gbk")])
def test_western_and_chinese_files_need_no_option(language):
    baskets = baskets_in(language, 8)[:3]
    assert same(read(file("a.csv", delimited(baskets), SHOPS[language][0]))) == same(baskets)


@pytest.mark.parametrize("text", ["맥주,김치\n김치\n", "격꼭묀,듐뜻\ntea\n"])
def test_a_few_korean_words_are_not_taken_for_chinese(text):
    assert offered(file("a.csv", text, "cp949")) == {"encoding": "cp949"}


@pytest.mark.slow
def test_the_first_accent_may_come_late():
    assert read(file("a.csv", "tea,milk\ntea\n" * 400_000 + "thé\n", "cp1252"))[-1] == ["thé"]


def test_a_late_fault_names_its_line():
    rare = "".join(f"thé {number},tea\ntea\n" for number in range(200_000))
    with pytest.raises(rrsql.SourceError, match="line 400001, is not valid utf-8"):
        read(file("a.csv", rare.encode() + b"th\xe9\n"))


def test_a_file_in_utf_8_can_be_appended_to_a_model_of_a_code_page(db):
    model = db.mine(file("a.csv", "čaj,řepa\nčaj\n", "cp1250"), encoding="cp1250", min_count=1)
    model.append(file("b.csv", "čaj\n"))
    model.append(file("c.csv", "řepa\n", "cp1250"))
    model.refresh()
    assert db.sql("select item, count from rrsql.items order by all").values.tolist() == [["čaj", 3], ["řepa", 2]]


CAPITALS = [
    ["MĘŻCZYZNA BUTY", "KURTKA", "PIŁKA"],
    ["MĘŻCZYZNA BUTY", "PASEK MĘŻCZYZNA", "GRZEBIEŃ"],
    ["MĘŻCZYZNA BUTY", "KURTKA", "TORBA"],
    ["PÓŁKA", "KÓŁKO", "WĘŻYK"],
    ["PÓŁKA", "KÓŁKO", "STÓŁ", "NÓŻ", "MASŁO"],
    ["CZĘŚCI", "MIĘŚNIE", "KSIĄŻKA"],
    ["książka", "krążek", "torba"],
    ["RÝŽE", "LÍŠKA", "KÁVA"],
    ["RŮŽE", "KŮŽE", "VODA"],
]


@pytest.mark.parametrize("items", CAPITALS, ids=range(len(CAPITALS)))
def test_pairs_of_accents_are_taken_neither_for_chinese_nor_for_utf_8(items):
    baskets = [items, items[:1], items[1:]]
    assert same(followed(file("a.csv", delimited(baskets), "cp1250"))) == same(baskets)


@pytest.mark.parametrize("item", ["500μG", "10KΩ", "OʻZBEK", "DʼOR", "СOLA", "ƏTİR", "MəN", "ÅL", "PEȘTE", "AɛB"])
def test_rare_letters_in_utf_8_need_no_option(item):
    assert same(read(file("a.csv", f"{item},tea\ntea\n"))) == same([[item, "tea"], ["tea"]])


def test_chinese_names_with_latin_letters_need_no_option():
    baskets = [["T恤", "维生素C", "U盘"], ["iPhone手机壳", "牛奶"], ["牛奶"]]
    assert same(read(file("a.csv", delimited(baskets), "gbk"))) == same(baskets)


def test_an_appended_file_that_is_utf_8_by_chance_has_the_models_code_page(db):
    model = db.mine(file("a.csv", "WĘŻYK,PIŁKA\nWĘŻYK\n", "cp1250"), encoding="cp1250", min_count=1)
    model.append(file("b.csv", "WĘŻYK\n", "cp1250"))
    model.refresh()
    assert db.sql("select item, count from rrsql.items order by all").values.tolist() == [["PIŁKA", 1], ["WĘŻYK", 3]]
