//! Waivers and requirements, against docs/findings.md.

use ledcosim_model::{
    Chip,
    internal::{
        event::DontCare,
        options::Options,
        rule::{Rule, Rule::*, Rulebook},
        time::MS,
    },
};

fn book(required: &[Rule], waived: &[Rule]) -> Rulebook {
    Rulebook::new(Chip::Tlc59116, Options::default(), required, waived)
}

fn changed(book: Rulebook) -> [Vec<Rule>; 2] {
    let all = || Rule::ALL.iter().copied();
    [
        all().filter(|&rule| book.is_required(rule)).collect(),
        all().filter(|&rule| book.is_waived(rule)).collect(),
    ]
}

#[test]
fn a_requirement_closes_an_open_rule_and_a_waiver_opens_a_firm_one() {
    let both = book(
        &[EarlyStart, Address, SpikeCrowded],
        &[TlcReset, SpikeCrowded],
    );
    assert_eq!(changed(both), [[EarlyStart], [TlcReset]]);
    assert_eq!(both.dont_care(TlcReset), Some(DontCare::Open(TlcReset)));
    assert_eq!(both.dont_care(EarlyStart), None);
    assert_eq!(both.without_waivers(), book(&[EarlyStart], &[]));
    assert_eq!(both.without_requirements(), book(&[], &[TlcReset]));
    assert_eq!(changed(Rulebook::default()), [[], []]);
}

#[test]
fn naming_an_option_requires_its_rule() {
    let (chip, mut options) = (Chip::Tlc59108f, Options::default());
    options.set(chip, "sleep-writes", "dropped").unwrap();
    let [required, _] = changed(Rulebook::new(chip, options, &[], &[]));
    assert_eq!(required, [TlcSleepDropped]);
}

#[test]
fn a_waived_start_up_may_take_20_ms() {
    let waived = book(&[], &[TlcWakeTime, TlcReset]);
    let delays = [TlcWakeTime, TcaStartUp, TlcReset].map(|rule| waived.slow_start(rule));
    assert_eq!(delays, [20 * MS, 0, 0]);
}

#[test]
fn some_rules_need_single_clocks_or_the_outputs() {
    let cycle_bound = Rule::ALL.iter().filter(|rule| rule.needs_cycle_timing());
    assert_eq!(cycle_bound.count(), 6);
    let shown = [TlcPwmDuty, TlcWakeTime, TlcOchReadPending, TlcStorage].map(Rule::needs_outputs);
    assert_eq!(shown, [true, true, false, false]);
    assert!(EarlyStart.why_open().unwrap().ends_with('.') && Address.why_open().is_none());
}
