import math
import pickle
import random

import pytest

from tradelot import InputError
from tradelot.formulations import MODELS, Retail

ITEM = {"demand": 1200, "price": 10, "unit_cost": 5, "order_cost": 50}


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("demand", "750/month", 9000),
        ("demand", "750 units per month", 9000),
        ("demand", "750 Monthly", 9000),
        ("demand", "20 pcs a day", 7300),
        ("demand", "70 / wk", 3650),
        ("demand", "300/quarter", 1200),
        ("demand", "900 p.a.", 900),
        ("demand", "900 pcs", 900),
        ("min_order", "100 pcs", 100),
        ("pack_size", "12EA", 12),
        ("freight", "8.99", ((math.inf, 8.99),)),
        ("freight", 8, ((math.inf, 8),)),
        ("freight", 0, ()),
    ],
)
def test_a_value_as_a_buyer_writes_it(name, typed, value):
    assert getattr(Retail(**ITEM | {name: typed}), name) == value


@pytest.mark.parametrize(
    ("name", "typed", "words"),
    [
        ("demand", "750/m", "750/month"),
        ("demand", "750 boxes", "750/month"),
        ("min_order", "100/month", "not a number"),
        ("min_order", "3 dozen", "not a number"),
        ("unit_cost", "5/month", "not a number"),
        ("freight", "5%", "freight_rate"),
        ("holding_rate", "lots", "write one like 12%"),
        ("freight", -5, "negative"),
        ("price_breaks", "500:100%", "leaves no cost"),
        ("price_breaks", "5%", "not a schedule"),
    ],
)
def test_what_has_no_clear_meaning_is_refused_by_name(name, typed, words):
    with pytest.raises(InputError, match=f"{name}: .*{words}"):
        Retail(**ITEM | {name: typed})


def test_a_discount_is_off_the_list_cost_and_follows_it():
    item = Retail(**ITEM, price_breaks="500:3% | 900:4.6 | 2000:-10 %")
    assert item.price_breaks == ((500, 4.85), (900, 4.6), (2000, 4.5))
    dearer = pickle.loads(pickle.dumps(item)).replace(unit_cost=6)
    assert dearer.price_breaks == ((500, 5.82), (900, 4.6), (2000, 5.4))


def test_a_discount_may_be_read_before_its_cost_is_known():
    default = Retail.read("price_breaks", "500:5%")
    assert Retail(**ITEM, price_breaks=default).price_breaks == ((500, 4.75),)


def test_only_an_input_error_comes_of_random_text():
    signs = "0 1 30 750 2.5 1e999 -5 nan inf ٣ ² / % : | , . - + [ ] ( \0 ∞"
    words = "net n d days month months eom prox cod pcs per a within end of st"
    pieces = [*signs.split(), *words.split(), " ", " ", "\n", "9" * 400, "9" * 5000]
    chance, read = random.Random(1), 0
    inputs = [(model, name) for model in MODELS.values() for name in model.model_fields]
    inputs += [(Retail, name) for name in ("payment_terms", "freight", "price_breaks")] * 30
    for _ in range(6000):
        model, name = chance.choice(inputs)
        text = "".join(chance.choices(pieces, k=chance.randint(1, 6)))
        try:
            value = model.read(name, text)
        except InputError as error:
            assert str(error).startswith(name)
        else:
            read += 1
            assert not isinstance(value, float) or math.isfinite(value)
    assert read > 50
