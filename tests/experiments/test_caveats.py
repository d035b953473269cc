import pytest

import markovbirths as mb

DROP = mb.Drop(ages=25)
EXPERIMENTS = {
    "sensitivity": mb.sensitivity,
    "linearity": lambda model: mb.linearity(model, DROP),
    "aggregation": lambda model: mb.aggregation(model, [DROP]),
    "diffusion": lambda model: mb.diffusion(model, DROP),
    "targeting": mb.targeting,
}


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_display_and_figure_says_that_parities_are_modeled(khanna, name):
    result = EXPERIMENTS[name](khanna.replace(source=mb.Source(modeled_parities=True)))
    drawings = [getattr(result, method)() for method in dir(result) if method.startswith("plot")]
    for text in (repr(result), result._repr_html_(), *(d.figure.get_supxlabel() for d in drawings)):
        assert "modeled, not observed" in text
    assert "modeled" not in repr(EXPERIMENTS[name](khanna))


def test_no_modeled_parity_is_picked_out(khanna):
    modeled = khanna.replace(source=mb.Source(caveats=("Made up.",), modeled_parities=True))
    result = mb.sensitivity(modeled)
    assert "Best parity" not in repr(result) and "Best age: 33" in repr(result)
    assert all("a survey's" in repr(one) for one in (result, mb.targeting(modeled)))
    assert "Made up." in repr(result)
    assert not result.plot_points().lines
    assert len({bar.get_facecolor() for bar in result.plot_columns().patches}) == 1
