//! Asking Verilator what a core looks like from outside.

use std::path::Path;

use ledcosim_hdl::verilog::{self, DelayLength};
use miette::{Result, miette};

use super::{
    diagnostic::{complaint, diagnostics, located},
    json,
    tool::{Acceptance, VERILATOR},
    xml,
};
use crate::build::{
    cache::Cache,
    clocking::with_reporting_source,
    interface::{Interface, Tap},
};

/// The top module of a preprocessed text. The inner error is Verilator's log.
pub fn describe(
    text: &str,
    top: &str,
    parameters: &[(String, String)],
) -> Result<Result<Interface, String>> {
    let log = match elaborate(text, top, parameters)? {
        Err(log) if complaint(&log).contains("syntax error") => log,
        outcome => return Ok(outcome),
    };
    let escaped = verilog::escape_systemverilog_keywords(text);
    Ok(match elaborate(&escaped, top, parameters)? {
        Ok(interface) => Ok(Interface {
            is_verilog_2005: true,
            ..interface
        }),
        Err(later) if complaint(&later).contains("syntax error") => Err(log),
        // Once the syntax is accepted, the later complaint is the real one.
        Err(later) => Err(later),
    })
}

fn elaborate(
    text: &str,
    top: &str,
    parameters: &[(String, String)],
) -> Result<Result<Interface, String>> {
    let verilator = VERILATOR.get()?;
    let (form, read): (_, fn(&Path) -> Option<Interface>) = if verilator.speaks_xml {
        ("--xml-only", xml::read)
    } else {
        ("--json-only", json::read)
    };
    let mut arguments = Vec::from([form, "--Mdir", ".", "--top-module", top].map(String::from));
    for (name, value) in parameters {
        arguments.push(format!("-G{name}={value}"));
    }
    let text = with_reporting_source(&verilog::with_delays_stated(text));
    let text = verilog::with_port_widths(&text, top);
    let text = verilog::for_verilator(&text);
    let key = (&verilator.identity, &arguments, &text);
    Cache::open()?.answer("ports", &key, |scratch| {
        let accepted = match verilator.run_on(scratch, &text, &arguments)? {
            Ok(accepted) => accepted,
            Err(log) => return Ok(Err(log)),
        };
        let unreadable = || miette!("cannot read this Verilator's description of `{top}`");
        let interface = read(scratch).ok_or_else(unreadable)?;
        Ok(Ok(with_log(interface, accepted)))
    })
}

/// Adds what only the log of elaboration tells.
fn with_log(interface: Interface, accepted: Acceptance) -> Interface {
    let log = &accepted.warnings;
    let warned = |codes: &'static [&str]| {
        let warnings = diagnostics(log).into_iter();
        let warnings = warnings.filter(|found| codes.contains(&found.code));
        warnings.map(|found| found.lines[0])
    };
    let out_of_range = warned(&["SELRANGE"]).filter_map(located);
    let refusals = warned(&["USERERROR", "USERFATAL"]);
    Interface {
        refusals: refusals.map(String::from).collect(),
        out_of_range: out_of_range.map(|(place, _)| place).collect(),
        taps: log.lines().filter_map(Tap::stated_in).collect(),
        delays: log.lines().filter_map(DelayLength::stated_in).collect(),
        pragma_flags: accepted.pragma_flags,
        ..interface
    }
}

#[cfg(test)]
mod tests {
    use ledcosim_hdl::verilog::{Construct, Gravity, Survey};

    use super::*;

    #[test]
    fn a_delay_is_weighed_by_its_elaborated_length_wherever_it_stands() {
        use Gravity::*;
        // Each is a module of its own line, whose `Tp` is overridden with 7. Half a clock is 10 ns.
        let cases = [
            ("always @(posedge clk) q <= #1 a;", Some(Note)),
            ("always @(posedge clk) q <= #Tp a;", Some(Note)),
            ("assign #9.9 w = a;", Some(Note)),
            ("assign #(1:2:30) w = a;", Some(Note)),
            ("assign #(1, 10) w = a;", Some(ChangesBehaviour)),
            ("wire #60 v = a;", Some(ChangesBehaviour)),
            ("wire #(Tp * 2) v = a;", Some(ChangesBehaviour)),
            ("buf #60 (w, a);", Some(ChangesBehaviour)),
            ("initial #1us q = 1;", Some(ChangesBehaviour)),
            ("timeunit 1us; assign #1 w = a;", Some(ChangesBehaviour)),
            ("assign #1 w = a;", Some(Note)),
            ("always #1 q = !q;", Some(ChangesBehaviour)),
            ("initial forever #1 q = !q;", Some(ChangesBehaviour)),
            ("always @(posedge clk) q <= #a a;", Some(ChangesBehaviour)),
            ("if (Tp == 7) assign #(Tp + 2) w = a;", Some(Note)),
            ("if (Tp == 1) assign #60 w = a;", None),
        ];
        let mut text = String::new();
        let mut instances = String::new();
        for (index, (item, _)) in cases.iter().enumerate() {
            let ports = "(input clk, a, output reg q, output w)";
            text += &format!("module m{index} #(parameter Tp = 1) {ports}; {item} endmodule\n");
            instances += &format!("m{index} #(7) u{index} (clk, a, , );");
        }
        text += &format!("module top (input clk, a); {instances} endmodule\n");
        let interface = describe(&text, "top", &[]).unwrap().unwrap();
        let survey = Survey::of(&text, &interface.modules, &interface.delays, 10e3);
        let delays = survey
            .concerns
            .iter()
            .filter(|found| found.construct == Construct::Delay);
        let weighed: Vec<_> = delays
            .map(|found| (found.location.line, found.gravity))
            .collect();
        let expected = (1..)
            .zip(cases)
            .filter_map(|(line, case)| Some((line, case.1?)));
        assert_eq!(weighed, expected.collect::<Vec<_>>());
    }
}
