"""Every claim that a lesson makes, held against the theory and the gas of the step's own link."""

import base64
from dataclasses import replace
from functools import cache
from urllib.parse import parse_qsl

import numpy as np
import pytest

import fleagas as fg
from dashboards import views
from dashboards.lessons import lessons, tour
from dashboards.references import tebd
from dashboards.settings import Settings
from dashboards.views.view import Results
from dashboards.visit import movie
from dashboards.work.limits import Limits
from fleagas import trapped
from fleagas.gas.ensemble import Ensemble
from fleagas.quantum.slopes import last_slopes
from fleagas.stop import NEVER
from fleagas.theory.entanglement import guides

LESSONS = lessons()
CHECKED = set()


def checks(lesson, number, answer):
    """Hand a test the scenario of a step, and tie it to the answer that the lesson gives."""
    CHECKED.add((lesson, number))
    assert LESSONS[lesson].steps[number - 1].answer == answer
    return pytest.mark.parametrize("scenario", [scenario_of(lesson, number)], ids=[f"{lesson}-{number}"])


def scenario_of(lesson, number):
    return recipe_of(lesson, number).scenario


def recipe_of(lesson, number):
    settings = LESSONS[lesson].steps[number - 1].settings
    assert not settings.problems
    return settings.recipe()


@cache
def both(scenario, realizations=600, **options):
    return fg.predict(scenario), fg.simulate(scenario, realizations=realizations, seed=1, **options)


def velocity_line(result, at):
    slope, offset = np.polyfit(result.rapidity, result.velocity.sel(string=1), 1)
    return slope * at + offset


def gap(theory, gas):
    return float(abs(gas.entropy_a1 - theory.entropy_a1).max() / theory.entropy_a1.max())


def test_each_step_has_a_check_and_offers_its_answer():
    steps = {(name, k + 1): step for name, lesson in LESSONS.items() for k, step in enumerate(lesson.steps)}
    assert set(steps) == CHECKED
    assert all(step.options.count(step.answer) == 1 for step in steps.values())


@checks("rods", 1, "1")
def test_half_coverage_doubles_the_velocity(scenario):
    assert [velocity_line(result, 0.5) for result in both(scenario)] == pytest.approx([1, 1], abs=0.01)


@checks("rods", 2, "0.625")
def test_a_thin_crowd_dresses_less(scenario):
    assert [velocity_line(result, 0.5) for result in both(scenario)] == pytest.approx([0.625] * 2, abs=0.01)


@checks("rods", 3, "Against the crowd")
def test_a_resting_rod_moves_against_the_drift(scenario):
    assert [velocity_line(result, 0) for result in both(scenario)] == pytest.approx([-0.3] * 2, abs=0.01)


@checks("pairs", 1, "Like $t$")
def test_entropy_first_grows_linearly(scenario):
    theory, gas = both(scenario)
    np.testing.assert_allclose(theory.entropy_a1, 0.71 * theory.t, rtol=0.005)
    late = gas.sel(t=slice(5, None))
    assert np.polyfit(np.log(late.t), np.log(late.entropy_a1), 1)[0] == pytest.approx(1, abs=0.05)


@checks("pairs", 2, "It levels off")
def test_entropy_levels_off(scenario):
    assert scenario.t_max == 6 * scenario_of("pairs", 1).t_max
    assert scenario.bulks()[0].entropy_density == pytest.approx(0.267, abs=5e-4)
    for result in both(scenario):
        assert 1 < result.entropy_a1.sel(t=150) / result.entropy_a1.sel(t=100) < 1.02


@checks("pairs", 3, "The final value")
def test_a_longer_interval_has_the_same_slope_and_twice_the_end(scenario):
    (slope_1, final_1), (slope_2, final_2), _ = guides(scenario).values()
    assert (slope_1, final_1) == pytest.approx((slope_2, 2 * final_2))
    ratio = both(scenario)[1].entropy_a1 / both(scenario)[1].entropy_a2
    assert ratio.sel(t=[20, 150]).values == pytest.approx([1, 2], rel=0.05)


@checks("pairs", 4, "Much less")
def test_a_larger_anisotropy_entangles_less(scenario):
    before = scenario_of("pairs", 2)
    assert round(float(both(before)[0].entropy_a1[-1])) == 26
    assert [round(float(result.entropy_a1[-1])) for result in both(scenario)] == [8, 8]
    (then,), (now,) = before.bulks(), scenario.bulks()
    assert now.particle_density > 1.05 * then.particle_density  # a few more pairs
    assert 1 < now.max_velocity / then.max_velocity < 1.15
    filling_at_5, filling_at_2 = (bulk.filling[0] @ bulk.model.grid.weights / np.pi for bulk in (now, then))
    assert filling_at_5 > max(filling_at_2, 0.9)


@checks("junction", 1, "Like $t$")
def test_the_profile_depends_only_on_the_ray(scenario):
    left, right = scenario.bulks()
    theory = fg.predict(scenario)
    assert left.energy > right.energy
    assert theory.energy.values[[0, -1]] == pytest.approx([left.energy, right.energy], abs=1e-4)
    assert theory.energy.sel(zeta=-1.3, method="nearest") < left.energy - 0.003
    assert theory.energy.sel(zeta=1.3, method="nearest") > right.energy + 0.003
    for t_max in (75, 150):
        exact, gas = both(replace(scenario, t_max=t_max), 2000)
        np.testing.assert_allclose(exact.energy, theory.energy)
        assert abs((gas.energy - theory.energy).coarsen(zeta=9).mean()).max() < 0.02


@checks("junction", 2, "From the start")
def test_the_vacuum_is_entangled_through_the_joint(scenario):
    assert scenario.bulks()[0].particle_density == 0
    for result in both(scenario):
        early = result.sel(t=slice(3, 25))
        assert (early.entropy_a1 > 0.1 * early.t).all()
        assert (early.entropy_a1 < early.entropy_a2 / 2).all()


@checks("junction", 3, "They become equal")
def test_both_intervals_end_in_the_state_on_the_joint(scenario):
    assert [round(bulk.entropy_density, 2) for bulk in scenario.bulks()] == [0.42, 0.26]
    (_, final_1), (_, final_2), _ = guides(scenario).values()
    assert round(final_1 / 30, 2) == round(final_2 / 30, 2) == 0.35
    for result in both(scenario):
        late = result.sel(t=slice(300, None)).mean()
        assert float(late.entropy_a1) == pytest.approx(float(late.entropy_a2), rel=0.05)


@checks("distance", 1, "It peaks, then fades")
def test_mutual_information_peaks_and_fades(scenario):
    for result in both(scenario):
        assert result.mutual_information.idxmax() == pytest.approx(30, abs=3)
        assert result.mutual_information[-1] < 0.1 * result.mutual_information.max()


@checks("distance", 2, "Near $t = 28$")
def test_mutual_information_waits_for_a_pair_born_midway(scenario):
    speed = scenario.bulks()[0].max_velocity
    assert (round(speed, 1), round(50 / speed)) == (1.8, 28)
    for result in both(scenario):
        share = result.mutual_information / result.mutual_information.max()
        assert share.sel(t=slice(0, 25)).max() < 0.02 < 0.1 < share.sel(t=35)


@checks("distance", 3, "Later and lower")
def test_a_wider_gap_delays_and_lowers_the_peak(scenario):
    for near, far in zip(both(scenario_of("distance", 2)), both(scenario), strict=True):
        assert near.mutual_information.max() == pytest.approx(15, abs=1)
        assert far.mutual_information.max() == pytest.approx(11, abs=1)
        assert far.mutual_information.idxmax() > near.mutual_information.idxmax()


@checks("limits", 1, "No, a gap remains")
def test_a_few_fleas_are_off_by_more_than_noise(scenario):
    fineness = recipe_of("limits", 1).fineness
    theory, gas = both(scenario, 4000, births="even", fineness=fineness)
    assert round(100 * fineness * scenario.bulks()[0].particle_density) == 4
    assert gap(theory, gas) == pytest.approx(1 / 3, abs=0.03)
    assert gas.entropy_a1_err.max() < 0.001 * theory.entropy_a1.max()


@checks("limits", 2, "It shrinks")
def test_the_gap_shrinks_with_fineness(scenario):
    assert (scenario, recipe_of("limits", 2).fineness) == (scenario_of("limits", 1), 16)
    gaps = np.array([gap(*both(scenario, 160 // f, births="even", fineness=f)) for f in (1, 4, 16)])
    assert gaps[-1] < 0.02
    assert gaps[1:] / gaps[:-1] == pytest.approx([0.5, 0.5], abs=0.1)


@checks("limits", 3, "They fall further short")
def test_longer_strings_need_a_finer_gas(scenario):
    def reached(recipe, string):
        """On each side, every dot and its bar as shares of the line, where that is clear of zero."""
        theory, gas = both(scenario, recipe.realizations, births=recipe.births, fineness=recipe.fineness)
        line, dots, error = (
            one.sel(string=string).values for one in (theory.velocity, gas.velocity, gas.velocity_err)
        )
        return [
            np.array([dots / line, 2 * error / abs(line)])[:, side * line > 0.3 * line.max()]
            for side in (-1, 1)
        ]

    settings = LESSONS["limits"].steps[2].settings
    for shares, _ in reached(settings.recipe(), 1):
        assert np.mean(abs(shares - 1) < 0.05) > 0.5
    for shares, bars in reached(settings.recipe(), 2):
        assert np.mean(shares + bars < 1) > 0.85  # clearly short
        assert not (shares - bars > 1).any()  # near λ = 0 they are rare, and a dot may stray within its bar
        assert np.median(shares) == pytest.approx(0.8, abs=0.05)
    for shares, _ in reached(settings.changed({"fineness": "8"}).recipe(), 2):
        assert np.median(abs(shares - 1)) < 0.06


@checks("limits", 4, "Only its late slope")
def test_the_quantum_curve_has_the_slope_and_an_offset(scenario):
    *_, (rings, _) = tebd.reference(scenario, 0).steps(NEVER)
    t, entropy, rate = rings.t.values, rings.cut_entropy.values, scenario.bulks()[0].production_rate
    _, before, last = last_slopes(t, entropy)
    assert 4.5 <= t[-1] < 5
    assert before > last == pytest.approx(1.11 * rate, rel=0.005)
    assert entropy[-1] - rate * t[-1] == pytest.approx(0.7, abs=0.05)


@checks("gapless", 1, "They are equal")
def test_free_particles_are_not_dressed(scenario):
    theory, gas = both(scenario, 200)
    np.testing.assert_allclose(theory.velocity, theory.bare_velocity, atol=1e-5)  # a spline between nodes
    assert abs(gas.velocity - theory.bare_velocity).sel(string=1).max() < 0.03


@checks("gapless", 2, "Within 2% of the peak")
def test_three_methods_agree_for_free_particles(scenario):
    scenario = replace(scenario, frames=10)
    theory, gas = both(scenario, 200, births="even")
    assert max(gap(theory, gas), gap(theory, fg.free_fermions(scenario))) < 0.02
    assert scenario.bulks()[0].entropy_density == pytest.approx(np.log(2), abs=1e-3)


@checks("gapless", 3, "Ahead or back")
def test_the_other_parity_throws_a_particle_back(scenario):
    model, strings = scenario.model, np.array([1, 3])
    assert (model.max_string, model.other_parity(strings).tolist()) == (3, [False, True])
    rows = model.scattering(2, np.linspace(-2, 2, 9))
    alike, unlike = (model.sign(m) * (rows[1 + model.rung(m)] - rows[model.rung(m) - 1]) for m in strings)
    assert (alike > 0).all()
    assert (unlike < 0).all()
    assert fg.XXZ(1).forward_jumps


def seen(lesson, number, card):
    """The dots of one of a step's plots, as multiples of its line."""
    settings = LESSONS[lesson].steps[number - 1].settings
    recipe = settings.recipe()
    theory, gas = fluctuating(recipe)
    results = Results(recipe.scenario, theory, gas, recipe.scenario.bulks())
    charts = {chart.key: chart for chart in views.draw(settings.view, results, [], settings.options)}
    line, dots = charts[card].series
    return dots.y[1:] / np.interp(dots.x[1:], line.x, line.y)


@cache
def fluctuating(recipe):
    """Level births get the step's own count, since their claim is the close one."""
    count = recipe.realizations if recipe.births == "levels" else 100
    gas = fg.simulate(recipe.scenario, count, seed=recipe.seed, births=recipe.births, fluctuations=True)
    return fg.predict(recipe.scenario, fluctuations=True), gas


@checks("diffusion", 1, "Like $t^{1/2}$")
def test_two_in_three_particles_stay_within_a_band_that_grows_as_a_root(scenario):
    shots = [movie.Shot.of(recipe_of("diffusion", 1), take, None) for take in range(4)]
    table, inside = movie.spreading_of(shots[0]), []
    for film in map(movie.film, shots):
        x = np.frombuffer(base64.b64decode(film["paths"]), "<i2").reshape(-1, 121) * film["unit"]
        t = scenario.t_max * np.array([0.25, 1])
        strayed = x[:, [30, 120]] - x[:, :1] - np.outer(film["dressed"], t)
        band = np.sqrt(np.outer(np.interp(film["rapidity"], table["rapidity"], table["rates"][0][0]), t))
        inside += [*(abs(strayed) < band)[np.equal(film["string"], 1)]]
    assert np.mean(inside, axis=0) == pytest.approx([2 / 3, 2 / 3], abs=0.06)


@checks("diffusion", 2, "Too fast")
def test_random_births_spread_too_fast_about_the_right_velocities(scenario):
    assert np.quantile(seen("diffusion", 2, "spreading"), 0.25) > 2
    theory, gas = fluctuating(recipe_of("diffusion", 2))
    assert abs(gas.velocity - theory.velocity).sel(string=1).max() < 0.03


@checks("diffusion", 3, "Too slowly")
def test_even_births_spread_too_slowly(scenario):
    assert np.quantile(seen("diffusion", 3, "spreading"), 0.75) < 1 / 3


@checks("diffusion", 4, "Both")
def test_level_births_have_the_true_fluctuations(scenario):
    assert np.quantile(abs(seen("diffusion", 4, "spreading") - 1), 0.9) < 0.2
    assert abs(seen("diffusion", 4, "energy_passed_variance")[10:] - 1).max() < 0.2


def test_a_pair_of_the_tour_carries_the_entropy_that_it_says():
    step = tour().steps[4]
    recipe = step.settings.recipe()
    (bulk,) = recipe.scenario.bulks()
    assert f"about {bulk.entropy_density / bulk.particle_density / recipe.fineness:.0f}." in step.watch


@pytest.mark.parametrize("lesson", [*LESSONS.values(), tour()], ids=[*LESSONS, "tour"])
def test_every_link_runs_as_it_is_written(lesson):
    for step in lesson.steps:
        assert 1 <= len(step.cards) <= 2
        for link in filter(None, (step.link, step.pin)):
            settings = Settings(dict(parse_qsl(link)))
            assert not settings.problems
            assert not step.control or step.control in settings.relevant()
            recipe = settings.recipe()
            Limits().check(Ensemble.of(recipe), recipe.realizations)
        settings, scenario = step.settings, step.settings.recipe().scenario
        nothing_yet = Results(scenario, None, None, () if scenario.cloud else scenario.bulks())
        charts = views.draw(settings.view, nothing_yet, [], settings.options)
        assert set(step.cards) <= {"stage", "closeup", *(chart.key for chart in charts)}


@checks("currents", 1, "Like $t$")
def test_the_energy_that_has_passed_grows_linearly(scenario):
    theory, gas = both(scenario)
    np.testing.assert_allclose(theory.energy_passed, 0.089 * theory.t, rtol=0.005)
    np.testing.assert_allclose(gas.energy_passed[30:], theory.energy_passed[30:], rtol=0.1)


@checks("currents", 2, "Each that of the half it came from")
def test_the_filling_on_the_joint_steps(scenario):
    here = fg.modes(scenario, *LESSONS["currents"].steps[1].settings.options.point).sel(string=1)
    hot, cold = (bulk.filling[0] for bulk in scenario.bulks())
    for half, moving in ((hot, here.velocity.values > 0.1), (cold, here.velocity.values < -0.1)):
        np.testing.assert_allclose(here.filling[moving], half[moving])
    assert np.all(here.velocity[abs(here.rapidity) > 0.1] * here.rapidity > 0)
    assert np.abs(hot - cold).max() > 0.5


@checks("currents", 3, "At the joint")
def test_the_current_is_largest_at_the_joint(scenario):
    theory, gas = both(scenario)
    assert theory.energy_current.idxmax() == 0
    assert abs(gas.energy_current.idxmax()) < 0.3
    warmer = replace(scenario, state=fg.Junction(scenario.blocks[0], fg.Thermal(1)))
    assert fg.predict(warmer).energy_current.max() < theory.energy_current.max() / 2


@checks("cradle", 1, "Nearly as dense")
def test_the_cradle_swings_on(scenario):
    third = 3 * np.pi / scenario.trap
    assert third < scenario.t_max < 1.05 * third
    for result in both(scenario, 60):
        middle = result.density.sel(x=slice(-20, 20)).mean("x")
        assert middle[-1] > 0.9 * middle[0] > 2 * middle.min()
    assert 3 * trapped.start(scenario).atoms / 2 > 300, "each atom passes the other half three times"


@checks("cradle", 2, "Nothing")
def test_collisions_keep_the_rapidities(scenario):
    theory, gas = both(scenario, 60)
    spectrum = theory.rapidity_density
    assert spectrum.sel(t=0, rapidity=0) < 0.7 * spectrum.max(), "it has two humps"
    assert abs(spectrum - spectrum[0]).max() < 0.005 * spectrum.max()
    assert (gas.rapidity_density == gas.rapidity_density[0]).all()


@checks("cradle", 3, "It stays nearly empty")
def test_the_middle_of_phase_space_stays_empty(scenario):
    ensemble = Ensemble.of(recipe_of("cradle", 3))
    for take in range(3):
        x, rapidity = ensemble.paths(1, take)
        energy = np.hypot(scenario.trap * x, rapidity)
        at_rest = 1 - np.exp(
            -(0.35**2) / np.mean(energy[0] ** 2)
        )  # the least share for a cloud of that energy
        assert np.mean(energy[-10:] < 0.35) < 0.25 * at_rest
