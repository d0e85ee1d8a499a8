import sys

import pytest

from profitroute.methods.priced.annealer import Annealer
from profitroute.methods.priced.closing import Closing
from profitroute.methods.priced.mixing import Mixer
from profitroute.runtime.compilation import compile_kernels, is_compiled
from profitroute.runtime.run import Run


@pytest.fixture(scope="session", autouse=True)
def _compiled_kernels():
    """Otherwise the first test with a time limit would spend it on compiling."""
    if not is_compiled():
        compile_kernels(Run(None, 0.0, None, None), cores=2)


@pytest.fixture
def no_heuristic(monkeypatch):
    """On small cases the heuristic finds the optimum at once, which would hide a proof that prunes too much."""
    for turn in ("_anneal", "_squeeze", "catch_up"):
        monkeypatch.setattr(Annealer, turn, lambda *_, **__: None)
    for look in ("mix", "recombine"):
        monkeypatch.setattr(Mixer, look, lambda *_: None)
    monkeypatch.setattr(Closing, "_look_for_plans", lambda *_, **__: None)
    monkeypatch.setattr(sys.modules["profitroute.solve"], "greedy_routes", lambda _: None)
