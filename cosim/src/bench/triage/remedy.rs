//! Mistakes in ledcosim.toml. Each guess is tried on the core, and offered only if it cures the
//! failure.

use ledcosim_judge::compare::{Pin, Tolerance};
use ledcosim_model::internal::{
    expectation::Shape,
    pins::{Strap, Straps},
    register::{DriverState, Field, Register},
    rule::Rule,
    time::{SECOND, US},
};
use ledcosim_sim::{
    build::Flavor,
    project::config::{Config, Correction},
};
use ledcosim_vectors::scenario::{Action, Answer, Data, Message, Transfer};
use miette::Result;

use super::{
    area::Area,
    experiment::Lab,
    extent::Extent,
    findings::{Advice, Finding},
    misbehaviour::Misbehaviour,
    registers::Values,
    reproducer::Reproducer,
};
use crate::bench::{Bench, Simulators, driver::Driver};

/// Gives each finding the line that cures it, if one does, and puts under it the others which that
/// line cures.
pub fn apply(lab: &mut Lab, findings: &mut Vec<Finding>) -> Result<()> {
    let mut index = 0;
    while index < findings.len() && !lab.bench.design.is_reference && !lab.control.is_stopped() {
        let mut cures: Vec<(String, Vec<bool>)> = Vec::new();
        for correction in guesses(lab, &mut findings[index])? {
            let Some((line, config)) = correction.apply(&lab.bench.design.config) else {
                continue;
            };
            let cured = cured(lab, config, findings)?;
            if cured[index] {
                cures.push((line, cured));
            }
        }
        let count = |cured: &[bool]| cured.iter().filter(|&&is_cured| is_cured).count();
        let most = cures.iter().map(|(_, cured)| count(cured)).max();
        cures.retain(|(_, cured)| Some(count(cured)) == most);
        let Some((_, cured)) = cures.first() else {
            index += 1;
            continue;
        };
        let lines = cures.iter().map(|(line, _)| line.clone()).collect();
        let mut finding = findings.remove(index);
        finding.analysis.advice = Some(Advice::Write(lines));
        let mut others = cured
            .iter()
            .enumerate()
            .filter(|&(at, _)| at != index)
            .map(|(_, &is_cured)| is_cured);
        let explained: Vec<Finding> = findings
            .extract_if(.., |_| others.next() == Some(true))
            .collect();
        explained
            .into_iter()
            .for_each(|other| finding.absorb(other));
        index -= count(&cured[..index]);
        findings.insert(index, finding);
        index += 1;
    }
    Ok(())
}

/// For each finding, whether its reproducer passes with the other description.
fn cured(lab: &mut Lab, config: Config, findings: &[Finding]) -> Result<Vec<bool>> {
    let Ok(mut bench) = lab.bench.described_by(config) else {
        return Ok(vec![false; findings.len()]);
    };
    bench.probe(lab.control)?;
    let simulators = &mut Simulators::default();
    let mut trial = Lab {
        bench: &bench,
        simulators,
        control: lab.control,
        budget: 20_000_000,
    };
    let passes = |finding: &Finding| {
        let test = &finding.reproducer.test;
        let is_disclaimed = !bench.design.config.bus_straps && test.straps.use_the_bus();
        Ok(is_disclaimed || trial.run(test)?.is_some_and(|found| found.is_empty()))
    };
    findings.iter().map(passes).collect()
}

/// To four figures, which a measurement of this length is good for.
fn rounded(hertz: f64) -> u64 {
    let unit = 10_f64.powf(hertz.log10().floor() - 3.0);
    ((hertz / unit).round() * unit).round() as u64
}

/// What could be wrong with the description. A wrong rate of PWM also renames the finding.
fn guesses(lab: &mut Lab, finding: &mut Finding) -> Result<Vec<Correction>> {
    let design = &lab.bench.design;
    let clock = design.clocks[0] as f64;
    let found = &finding.reproducer;
    let is_pulsing = found
        .expectation()
        .is_some_and(|expected| matches!(expected.shape, Shape::Pulses(_)));
    let may_be_rate =
        is_pulsing || finding.rule == Rule::TlcPwmPeriod || Area::of(finding.rule) == Area::Outputs;
    if may_be_rate && let Some(rate) = pwm_rate(lab, found)? {
        let expected = SECOND as f64 / lab.bench.tolerance(&found.test).step;
        if (rate / expected - 1.0).abs() > Tolerance::PERIOD {
            finding.rule = Rule::TlcPwmPeriod;
            finding.analysis.misbehaviour = Misbehaviour::PwmRate {
                expected: rounded(expected),
                actual: rounded(rate),
            };
            finding.analysis.extent = Extent::default();
            return Ok(vec![
                Correction::PwmClock(rounded(rate)),
                Correction::Clock(rounded(clock * expected / rate)),
            ]);
        }
    }
    Ok(match finding.rule {
        Rule::TcaFrame => vec![Correction::Clock(rounded(clock * lab.bench.pace))],
        Rule::TlcChannels | Rule::TcaPorts => vec![Correction::ReversedOutputs],
        Rule::TlcStraps if knows_no_bus_strap(lab, found)? => vec![Correction::NoBusStraps],
        Rule::TlcStraps => vec![Correction::ReversedAddress],
        _ => Vec::new(),
    })
}

/// Whether the core misses its address with all its address pins on SCL, and with all on SDA.
fn knows_no_bus_strap(lab: &mut Lab, found: &Reproducer) -> Result<bool> {
    let addressing = found.test.chip.spec().addressing;
    let mut misses = found.test.straps.use_the_bus();
    for line in [Strap::Scl, Strap::Sda] {
        let straps = Straps([line, line, line, Strap::Gnd]);
        let call = Action::Transfer(Transfer {
            messages: vec![Message {
                address: addressing.address(straps),
                data: Data::Write(Vec::new()),
            }],
            answer: Answer::Any,
        });
        let Some(test) = lab.test(&found.test, straps, &[call]).filter(|_| misses) else {
            return Ok(false);
        };
        misses = lab.run(&test)?.is_some_and(|failures| !failures.is_empty());
    }
    Ok(misses)
}

/// Measures the rate of a TLC core's PWM steps, in hertz.
fn pwm_rate(lab: &mut Lab, found: &Reproducer) -> Result<Option<f64>> {
    let (Pin::Out(channel), Some(_)) = (found.pin(), found.test.chip.spec().tlc) else {
        return Ok(None);
    };
    let mut values = Values::default().with(Register::Mode1, 0x01);
    values.set(Field::pwm(channel.into()), 0x80);
    values.set(Field::ldr(channel.into()), DriverState::Pwm.into());
    let writes = values
        .0
        .into_iter()
        .map(|(register, value)| found.write(register, value));
    let actions: Vec<Action> = [Action::Speed(100_000)]
        .into_iter()
        .chain(writes)
        .chain([Action::Hold(4_000 * US)])
        .collect();
    let Some(test) = lab.test(&found.test, found.test.straps, &actions) else {
        return Ok(None);
    };
    let simulator = lab.bench.simulator(&test, Flavor::Fast, lab.simulators)?;
    let recording =
        Driver::begin(&test, lab.bench.setup(&test), simulator, None)?.record(f64::INFINITY)?;
    Ok(recording
        .period(channel.into())
        .map(|period| 256.0 * SECOND as f64 / period))
}

impl Bench {
    /// A bench for the same sources under another description.
    pub(in crate::bench) fn described_by(&self, config: Config) -> Result<Bench> {
        Bench::new(
            self.design.described_by(config),
            self.comparison,
            self.long,
            String::new(),
        )
    }
}
