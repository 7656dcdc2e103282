"""Every kind of rule and term, through one kit of checks against brute force."""

import kit
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mixed import RULES

seeds = st.integers(0, 2**31)


@pytest.mark.parametrize("check", kit.CHECKS)
@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=25)
@given(seeds)
def test_each_kind_of_rule(rule, check, seed):
    check(seed, [rule])


@pytest.mark.parametrize("check", kit.CHECKS)
@settings(max_examples=200)
@given(seeds)
def test_all_kinds_mixed(check, seed):
    check(seed)


@settings(max_examples=120)
@given(seeds)
def test_rotas_and_tasks(seed):
    kit.check_shape(seed)
