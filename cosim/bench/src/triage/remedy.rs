//! Mistakes in ledcosim.toml. Each guess is tried on the core, and offered only if it cures the
//! failure.

use ledcosim_judge::compare::{Pin, Tolerance};
use ledcosim_model::internal::{expectation::Shape, rule::Rule, time::SECOND};
use ledcosim_sim::{
    build::Flavor,
    project::config::{Config, Correction},
};
use miette::Result;

use super::{
    area::Area, experiment::Lab, extent::Extent, findings::Finding, misbehaviour::Misbehaviour,
};
use crate::{
    Bench, Simulators,
    probe::{Probe, first_contact},
};

/// The clocks that trying one other description may take.
const TRIAL: u64 = 20_000_000;

/// A line of ledcosim.toml, and for each finding whether its reproducer passes with that line.
struct Cure {
    line: String,
    cures: Vec<bool>,
}

impl Cure {
    /// How many of the first `findings` it cures.
    fn count_among(&self, findings: usize) -> usize {
        self.cures[..findings].iter().filter(|&&it| it).count()
    }
}

/// Gives each finding the line that cures it, if one does, and puts under it the others which that
/// line cures.
pub fn apply(lab: &mut Lab, findings: &mut Vec<Finding>) -> Result<()> {
    let mut index = 0;
    while index < findings.len() && !lab.bench.design.is_reference && !lab.control.is_stopped() {
        let best = best_cures(lab, findings, index)?;
        if let Some(first) = best.first() {
            let mut finding = findings.remove(index);
            let lines = best.iter().map(|cure| cure.line.clone());
            finding.analysis.cures = lines.collect();
            let mut cured = first.cures[..index].iter().chain(&first.cures[index + 1..]);
            for other in findings.extract_if(.., |_| cured.next() == Some(&true)) {
                finding.absorb(other);
            }
            index -= first.count_among(index);
            findings.insert(index, finding);
        }
        index += 1;
    }
    Ok(())
}

/// Of the lines that cure the finding at `index`, those that cure the most others too.
fn best_cures(lab: &mut Lab, findings: &mut [Finding], index: usize) -> Result<Vec<Cure>> {
    let mut found = Vec::new();
    for correction in guesses(lab.bench, &mut findings[index])? {
        if let Some((line, config)) = correction.apply(&lab.bench.design.config) {
            let cures = cured(lab, config, findings)?;
            found.push(Cure { line, cures });
        }
    }
    found.retain(|cure| cure.cures[index]);
    let most = found.iter().map(|it| it.count_among(findings.len())).max();
    found.retain(|cure| Some(cure.count_among(findings.len())) == most);
    Ok(found)
}

/// For each finding, whether its reproducer passes with the other description.
fn cured(lab: &Lab, config: Config, findings: &[Finding]) -> Result<Vec<bool>> {
    let Ok(mut bench) = lab.bench.described_by(config) else {
        return Ok(vec![false; findings.len()]);
    };
    first_contact(&mut bench, lab.control)?;
    let simulators = &mut Simulators::default();
    let mut trial = Lab::new(&bench, simulators, lab.control, TRIAL);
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
fn guesses(bench: &Bench, finding: &mut Finding) -> Result<Vec<Correction>> {
    let clock = bench.design.clocks[0] as f64;
    let found = &finding.reproducer;
    let executable = bench.build(bench.variant(&found.test, Flavor::Fast))?;
    let mut probe = Probe::new(&executable);
    let shape = found.expectation().map(|expected| expected.shape);
    let may_be_rate = matches!(shape, Some(Shape::Pulses(_)))
        || finding.rule == Rule::TlcPwmPeriod
        || Area::of(finding.rule) == Area::Outputs;
    let expected = SECOND as f64 / bench.tolerance(&found.test).step;
    if may_be_rate
        && let Pin::Out(channel) = found.pin()
        && let Some(rate) = probe.pwm_rate(found.test.address(), channel.into())?
        && (rate / expected - 1.0).abs() > Tolerance::PERIOD
    {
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
    Ok(match finding.rule {
        Rule::TcaFrame => vec![Correction::Clock(rounded(clock * bench.pace))],
        Rule::TlcChannels | Rule::TcaPorts => vec![Correction::ReversedOutputs],
        Rule::TlcStraps if found.test.straps.use_the_bus() && !probe.takes_bus_straps()? => {
            vec![Correction::NoBusStraps]
        }
        Rule::TlcStraps => vec![Correction::ReversedAddress],
        _ => Vec::new(),
    })
}
