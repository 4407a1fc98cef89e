"""Each chart draws the numbers of a case that can be solved by hand."""

import io
import subprocess
import sys
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb
from matplotlib.dates import num2date
from matplotlib.figure import Figure
from pytest import approx

import dumsor
from cases import case, cut, hours, run
from dumsor import plot
from dumsor.plot import operation

NAMES = ["<script>alert(1)</script>", "=1+1", "Café Ɔdɔ $5_$6"]
OF_A_YEAR = [plot.week, plot.heatmap, plot.monthly, plot.energy, plot.generator, plot.costs]
MARCH_10 = 24 * (31 + 28 + 9)


@pytest.fixture(scope="module")
def backup():
    """1 kW on a grid that fails for 10 hours of 10 March. A 4 kWh battery lasts four of them."""
    battery = {"kwh": 4, "price_per_kwh": 100, "life_years": 4}
    finance = {"years": 10, "discount_rate": 0, "currency": "$a_$"}
    tables = {"grid": {"tariff": 0.1}, "battery": battery, "finance": finance}
    return run(1, outages=[cut(MARCH_10 + 2, 10)], name=NAMES[2], **tables)


@pytest.fixture(scope="module")
def hybrid():
    changes = {"grid.export_price": 0.05, "load.essential_fraction": 0.8, "generator.kw": 0.3}
    return dumsor.simulate(dumsor.load_scenario("accra-household").replace(changes))


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def words(ax):
    return [text.get_text() for text in ax.texts]


def bars(ax):
    return [bar for container in ax.containers for bar in container]


@pytest.mark.parametrize(
    ("table", "unit"), [("hourly", "kw"), ("monthly", "kwh"), ("summary", "kwh")]
)
def test_the_layers_add_up_to_the_load(hybrid, table, unit):
    figures = getattr(hybrid, table)
    stack = operation.layers(figures, unit)
    assert len(stack) >= 8
    total = sum(layer.values for layer in stack)
    np.testing.assert_allclose(total, figures[f"load_{unit}"], atol=1e-8)


def test_the_hardest_week_holds_the_cut_with_its_shade_and_the_charge(backup, ax):
    plot.week(backup, ax)
    start, end = ax.get_xlim()
    (shade,) = ax.patches
    assert end - start == approx(7)
    assert start <= shade.get_x() < end
    assert f"{num2date(shade.get_x() + 1e-6):%d %b %H:%M}" == "10 Mar 02:00"
    assert 24 * shade.get_width() == approx(10)
    assert {"Grid", "From battery", "Not supplied", "To battery", "Grid off"} < set(legend(ax))
    assert "Solar" not in legend(ax)


def test_a_chosen_day_shows_the_battery_run_down_hour_by_hour(backup, ax):
    with matplotlib.rc_context({"timezone": "Asia/Tokyo"}):
        plot.week(backup, ax, start="2025-03-10", days=1)
        assert ax.get_xticklabels()[0].get_text() == "00:00"
    (charge,) = ax.figure.axes[1].lines
    assert charge.get_ydata()[:8] == approx([100, 100, 100, 75, 50, 25, 0, 0])
    assert ax.get_title().endswith("\n10 March 2025")


def test_with_no_dark_hour_the_hardest_days_burn_the_most_fuel(ax):
    result = run(hours(*[0] * 100, 1, *[0] * 100, 2), generator={"kw": 2})
    assert plot.week(result, ax, days=1).get_title() == "The hardest day: 9 January 2025"


def test_a_week_stops_at_the_end_of_a_leap_year(ax):
    plot.week(run(1, outages=[], site={"year": 2024}), ax, start="2024-12-29")
    assert ax.get_title() == "29 to 31 December 2024"


def test_the_heat_map_has_days_across_and_hours_up(backup, ax):
    minutes = plot.heatmap(backup, "dark_hours", ax).images[0].get_array()
    assert minutes.shape == (24, 365)
    assert np.argwhere(minutes > 1e-6).tolist() == [[hour, 68] for hour in range(6, 12)]
    assert minutes.max() == approx(60)


def test_every_hourly_variable_has_a_heat_map_with_a_unit(hybrid):
    for variable in hybrid.hourly.data_vars:
        figure = plot.heatmap(hybrid, variable, Figure().add_subplot()).figure
        assert figure.axes[1].get_ylabel() not in ("", "1")


def test_months_show_the_six_kwh_that_march_lacks(backup, ax):
    stacks = {each.get_label(): each.datavalues for each in plot.monthly(backup, ax).containers}
    assert stacks["Grid"][:3] == approx([744, 672, 738])
    assert stacks["Not supplied"] == approx([0, 0, 6] + [0] * 9)


def test_the_years_energy_balances(backup, ax):
    assert words(plot.energy(backup, ax)) == [
        *("Came from", "8,754", "Grid", "8,754"),
        *("Went to", "8,754", "Appliances", "8,754"),
        *("Load that went without", "6", "Not supplied", "6"),
    ]


def test_the_generator_is_loaded_against_its_fuel_curve(ax):
    result = run(hours(1, 1, 1, 2), generator={"kw": 2}, dispatch={"rule": "load-following"})
    plot.generator(result, ax)
    loaded = {round(bar.get_center()[0]): bar.get_height() for bar in bars(ax) if bar.get_height()}
    assert loaded == {50: 3, 100: 1}
    curve = ax.figure.axes[1].lines[0].get_data()
    assert np.interp([50, 100], *curve) == approx([0.1 / 0.5 + 0.3, 0.1 + 0.3])


def test_a_chart_with_nothing_to_show_says_so(backup, ax):
    assert words(plot.generator(backup, ax)) == ["There is no generator."]


def test_costs_are_the_purchase_two_replacements_half_a_life_back_and_the_bill(backup, ax):
    plot.costs(backup, ax)
    assert [bar.get_width() for bar in bars(ax)] == approx([400, 800, -200, 8754])
    assert words(ax) == ["Battery", "1,000", "Grid", "8,754"]


def test_the_cash_lines_cross_at_the_payback(ax):
    pv = {"price_per_kw": 2190, "life_years": 30}  # it saves 876 a year
    result = run(1, hours(then=1), [], grid={"tariff": 0.1}, pv=pv)
    ours, theirs, payback = plot.cash(result, ax).lines
    assert ours.get_ydata() == approx([2190] * 21)
    assert theirs.get_ydata() == approx(876 * np.arange(21))
    assert payback.get_xydata()[0] == approx([2.5, 2190])


def test_rules_are_ranked_and_the_optimum_is_marked_even_if_not_listed(ax):
    generator = {"kw": 2, "fuel_price": 1}
    scenario = case(hours(1, 1), generator=generator, battery={"kwh": 2, "initial_soc": 0})
    table = dumsor.compare(scenario, ["load-following"])
    plot.rules(table, ax)
    # Two hours at half load burn 1 L, and one hour at full load 0.8 L.
    assert bars(ax)[0].get_width() == approx(1.0)
    assert ax.lines[0].get_xdata() == approx([0.8])
    assert words(ax) == ["load-following", "+25.0%, dark 0 h"]


@pytest.mark.parametrize("chart", [*OF_A_YEAR, plot.cash])
def test_a_chart_returns_its_axes_with_units_and_the_users_words_as_they_are(chart, backup, ax):
    settings = dict(matplotlib.rcParams.copy())
    assert chart(backup, ax=ax) is ax
    assert dict(matplotlib.rcParams.copy()) == settings
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg := io.StringIO(), format="svg")
    assert f">{NAMES[2]}</text>" in svg.getvalue()
    if chart is not plot.generator:
        assert "(" in ax.get_xlabel() + ax.get_ylabel()
    if box := ax.get_legend():
        assert box.get_window_extent().y0 >= 0


@pytest.mark.parametrize("name", [*NAMES[:2], "red\x1b[31m"])
def test_a_name_is_the_title(name, ax):
    title = plot.energy(run(1, name=name), ax).get_title()
    assert title.splitlines()[0] == name.replace("\x1b", "\\x1b")


@pytest.mark.parametrize("chart", [*OF_A_YEAR, plot.cash])
def test_a_site_with_no_load_and_no_supply_can_be_drawn(chart, ax):
    chart(run(0), ax=ax).figure.draw_without_rendering()
    assert np.isfinite(ax.viewLim.bounds).all()


def test_a_source_has_one_colour_in_every_chart(hybrid):
    week, months, year, money = (
        chart(hybrid, Figure().add_subplot())
        for chart in (plot.week, plot.monthly, plot.energy, plot.costs)
    )
    for name, source in {"Solar": "pv", "Grid": "grid", "Generator": "generator"}.items():
        (area,) = (each for each in week.collections if each.get_label() == name)
        stacks = (each for ax in (months, year) for each in ax.containers)
        faces = [each[0].get_facecolor() for each in stacks if each.get_label() == name]
        colour = plot.COLOURS[source].lower()
        assert [to_hex(face) for face in (area.get_facecolor()[0], *faces)] == [colour] * 3
        assert colour in {to_hex(bar.get_edgecolor()) for bar in bars(money)}


def test_the_sources_differ_to_a_reader_who_cannot_tell_red_from_green():
    """Such a reader has about two channels left: red and green as one, and blue."""
    sources = ("pv", "grid", "generator", "battery", "unmet")
    seen = [((r + g) / 2, b) for r, g, b in (to_rgb(plot.COLOURS[name]) for name in sources)]
    assert min(np.hypot(*np.subtract(*pair)) for pair in combinations(seen, 2)) > 0.15


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda result: plot.week(result.scenario), "dumsor.simulate returns, not .* Scenario"),
        (lambda result: plot.week(result, start="2024-03-01"), 'start: .* from "2025-01-01"'),
        (lambda result: plot.week(result, days=0), "days: must be a whole number"),
        (lambda result: plot.week(result, "2025-03-01"), "ax: must be one matplotlib Axes"),
        (lambda result: plot.heatmap(result, "pv"), "Did you mean pv_kw"),
        (lambda result: plot.rules(result.hourly), "dumsor.compare returns"),
    ],
)
def test_bad_input_is_refused_by_name(backup, draw, message):
    with pytest.raises(dumsor.InputError, match=message):
        draw(backup)


def test_without_axes_a_chart_gets_a_figure_that_pyplot_can_show(backup):
    from matplotlib import pyplot

    backend, figure = matplotlib.get_backend(), plot.monthly(backup).figure
    assert (pyplot.gcf(), matplotlib.get_backend()) == (figure, backend)
    pyplot.close(figure)


def test_plot_is_there_after_a_plain_import():
    code = "import sys, dumsor; print('matplotlib' in sys.modules, dumsor.plot.week.__name__)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "False week\n", done.stderr
