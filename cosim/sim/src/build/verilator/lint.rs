//! Weighs each of Verilator's warnings: harmless, worth a note, or a change of behaviour.

use ledcosim_hdl::verilog::{Concern, Construct, Gravity, Location};
use miette::Result;

use super::{
    diagnostic::{Diagnostic, diagnostics, located},
    program::{arguments, wrapped},
    tool::VERILATOR,
};
use crate::build::{
    backend::{CoreSource, Flavor},
    cache::Cache,
    wrapper,
};

/// Matters of style, width or speed, on which Verilator follows the language. Delays and open
/// ports are here since it does not warn of them all; the survey of the text finds them.
const HARMLESS: &str = "ALWCOMBORDER ASCRANGE ASSIGNDLY BLKSEQ CASEINCOMPLETE CASEOVERLAP CASEX \
    CASEWITHX CMPCONST DEFPARAM ENDLABEL IGNOREDRETURN IMPLICIT IMPLICITSTATIC INSECURE LATCH \
    LITENDIAN MINTYPMAXDLY MISINDENT NOLATCH PINCONNECTEMPTY PINMISSING REALCVT REDEFMACRO RISEFALLDLY \
    SPECIFYIGN SPLITVAR STMTDLY SYMRSVDWORD TIMESCALEMOD UNOPT UNOPTFLAT UNPACKED UNSIGNED \
    USERINFO VARHIDDEN WIDTH WIDTHCONCAT WIDTHEXPAND WIDTHTRUNC WIDTHXZEXPAND";

/// What Verilator's warnings about a core amount to. The inner error is its complaint.
///
/// `sound_assignments` are those that it gets right though it warns of them.
pub fn lint(
    core: &CoreSource,
    sound_assignments: &[Location],
) -> Result<Result<Vec<Concern>, String>> {
    let verilator = VERILATOR.get()?;
    let text = wrapped(core, Flavor::Fast)?;
    let arguments = arguments(core, &["--lint-only", "-Wwarn-UNDRIVEN"]);
    let key = (&verilator.identity, &arguments, &text);
    let log = Cache::open()?.answer("lint", &key, |scratch| {
        let outcome = verilator.run_on(scratch, &text, &arguments)?;
        Ok(outcome.map(|printed| printed.warnings))
    })?;
    let weigh = |found: &Diagnostic| weigh(found, sound_assignments);
    Ok(log.map(|log: String| diagnostics(&log).iter().filter_map(weigh).collect()))
}

fn weigh(warning: &Diagnostic, sound_assignments: &[Location]) -> Option<Concern> {
    let (location, text) = located(warning.lines[0])?;
    if warning.code == "BLKANDNBLK" {
        let mut places = warning.lines.iter().filter_map(|line| located(line));
        let blocking = places.find(|(_, text)| text.contains("of blocking"));
        let location = blocking.map_or(location, |(location, _)| location);
        let name = text.split('\'').nth(1).unwrap_or_default();
        let name = name.rsplit('.').next().unwrap_or_default();
        // A variable that has been split and is still named here has a bit with both.
        let is_sound = sound_assignments.contains(&location) && !name.contains('[');
        return (!is_sound).then(|| Concern {
            construct: Construct::MixedAssignments,
            gravity: Gravity::ChangesBehaviour,
            location,
            text: format!(
                "`{name}` is assigned with `=` here and with `<=` elsewhere, and \
                Verilator would lose one"
            ),
        });
    }
    let is_ours = location.file == wrapper::FILE || text.contains("_ledcosim_");
    let (construct, gravity) = match warning.code {
        code if is_ours || HARMLESS.split(' ').any(|harmless| harmless == code) => return None,
        "UNDRIVEN" => (Construct::Undriven, Gravity::Harmless),
        "INITIALDLY" => (Construct::Other, Gravity::Harmless),
        "SELRANGE" => (Construct::OutOfRange, Gravity::Note),
        "MULTIDRIVEN" => (Construct::SeveralDrivers, Gravity::Note),
        "COMBDLY" => (Construct::CombinationalNonBlocking, Gravity::Note),
        _ => (Construct::Other, Gravity::Note),
    };
    let text = text.replace("ledcosim.pins.core.", "");
    let text = format!("{text} (Verilator's {})", warning.code);
    Some(Concern {
        construct,
        gravity,
        location,
        text,
    })
}
