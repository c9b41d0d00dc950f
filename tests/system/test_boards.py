"""The pacing sources on an emulated Cortex-M3 and MSP430. Every time is the firmware's own tick."""
import re

import pytest

from board_scripts import eventful, every_mode
from boards import (ATRIUM, CLOCK_WRAP_MS, MSP430_FLASH, MSP430_RAM, SETTINGS, VENTRICLE, Script,
                    image, output_of, run_host, run_mps2, run_msp430, simulate_msp430, sizes)

SCRIPTS = [(make, seed) for make in (eventful, every_mode) for seed in (1, 2, 3)]
on_each_chip = pytest.mark.parametrize("run", [run_mps2, run_msp430])


def times(result, word):
    return [line.ms for line in result.lines if line.word == word]


def intervals(times_ms):
    return {later - earlier for earlier, later in zip(times_ms, times_ms[1:])}


@on_each_chip
def test_a_silent_heart_is_paced_at_the_lower_rate_across_the_wrap(run):
    result = run(Script(20, CLOCK_WRAP_MS - 10_000, mode="DDD", lrl=75, av_delay=180,
                        v_amplitude=5000, v_width=600))
    atrial, ventricular = times(result, "a_pulse"), times(result, "v_pulse")
    assert len(ventricular) >= 24 and intervals(ventricular) == {800}
    assert {v - a for a, v in zip(atrial, ventricular)} == {180}
    assert (times(result, "AP"), times(result, "VP")) == (atrial, ventricular)
    assert {line.numbers for line in result.lines if line.word == "v_pulse"} == {(5000, 600)}


@on_each_chip
def test_the_ventricle_follows_the_atrium_in_heart_block(run):
    script, p_waves = Script(10, mode="DDD", av_delay=150), range(700, 9800, 700)
    script.beats(ATRIUM, p_waves)
    result = run(script)
    assert times(result, "v_pulse") == [ms + 150 for ms in p_waves]
    assert times(result, "a_pulse") == []


@on_each_chip
def test_only_a_beat_above_the_sensitivity_inhibits(run):
    script = Script(6, mode="VVI", lrl=60, v_sensitivity=2500)
    script.beats(VENTRICLE, [800, 1600, 2400], 2600)
    script.beats(VENTRICLE, [3200], 2400)
    assert times(run(script), "v_pulse") == [3400, 4400, 5400]


@on_each_chip
def test_exercise_raises_the_rate_to_the_maximum_sensor_rate(run):
    script = Script(20, mode="VVIR", lrl=60, msr=120, reaction_time=10)
    script.add(3000, "shake", 4000)
    paces = times(run(script), "v_pulse")
    assert intervals(paces[:3]) == {1000} and intervals(paces[-5:]) == {500}


def test_the_cortex_m_keeps_time_past_its_timers_wrap_and_sleeps_between_events():
    result = run_mps2(Script(400, mode="VOO", lrl=60))
    paces = times(result, "v_pulse")
    assert len(paces) >= 399 and intervals(paces) == {1000}
    assert len(paces) <= result.wake_ups < 10 * len(paces)


@pytest.mark.parametrize("make, seed", SCRIPTS)
def test_the_cortex_m_reports_just_what_the_host_does(make, seed):
    assert run_mps2(make(seed)).lines == run_host(make(seed)).lines


@pytest.mark.parametrize("make", [eventful, every_mode])
def test_the_msp430_reports_just_what_the_host_does_and_fits_with_its_stack(make):
    result = run_msp430(make(1))
    assert result.lines == run_host(make(1)).lines
    flash_bytes, static_bytes = sizes(image("msp430"))
    assert flash_bytes <= len(MSP430_FLASH)
    # Strictly less: a stack that has used all the paint may have gone further.
    assert 0 < result.stack_bytes < len(MSP430_RAM) - static_bytes


def test_the_compared_scripts_reach_the_special_behaviours():
    words = {line.word for make in (eventful, every_mode) for line in run_host(make(1)).lines}
    assert words >= {"AS", "AP", "AR", "VS", "VP", "VR", "VSP", "MODE_SWITCH", "MODE_RETURN",
                     "NOISE", "MAGNET", "EMERGENCY", "PROGRAMMED", "refused", "episode"}


def test_a_bad_step_is_reported_and_pacing_goes_on():
    script = Script(3, mode="VOO", lrl=60)
    script.add(500, "setting", 1, len(SETTINGS))
    script.add(600, "lead", 500, VENTRICLE + 1)
    result = run_mps2(script)
    assert times(result, "bad_step") == [500, 600] and times(result, "v_pulse") == [1000, 2000]


def test_the_msp430s_arithmetic_helpers_agree_with_the_hosts_processor():
    on_host = output_of([image("host", "arithmetic")], bytes(Script(1)))
    assert len(on_host.splitlines()) > 1000
    assert simulate_msp430(image("msp430", "arithmetic"))[0] == on_host


def test_the_links_channel_says_the_same_with_a_16_bit_int():
    on_host = output_of([image("host", "channel")], bytes(Script(1)))
    assert "message 200 199" in on_host and "message 3 2" in on_host
    assert simulate_msp430(image("msp430", "channel"))[0] == on_host


def test_the_links_primitives_call_no_helper_whose_time_depends_on_a_secret():
    objects = image("msp430", "channel").with_suffix(".objects")
    for name in "poly1305", "primitives", "sha256":
        called = output_of(["nm", "--undefined-only", objects / f"firmware-link-{name}.c.o"])
        assert not re.search("mpy|div|rem", called)
