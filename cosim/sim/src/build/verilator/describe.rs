//! Asking Verilator what a core looks like from outside.

use ledcosim_hdl::verilog::{self, DelayLength};
use miette::{Result, miette};

use super::{
    diagnostic::{complaint, diagnostics, located},
    json,
    tool::Verilator,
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
    Ok(
        match elaborate(
            &verilog::escape_systemverilog_keywords(text),
            top,
            parameters,
        )? {
            Ok(interface) => Ok(Interface {
                is_verilog_2005: true,
                ..interface
            }),
            Err(later) if complaint(&later).contains("syntax error") => Err(log),
            // Once the syntax is accepted, the later complaint is the real one.
            Err(later) => Err(later),
        },
    )
}

fn elaborate(
    text: &str,
    top: &str,
    parameters: &[(String, String)],
) -> Result<Result<Interface, String>> {
    let verilator = Verilator::get()?;
    let form = if verilator.speaks_xml {
        "--xml-only"
    } else {
        "--json-only"
    };
    let mut arguments = [form, "--Mdir", ".", "--top-module", top]
        .map(String::from)
        .to_vec();
    arguments.extend(
        parameters
            .iter()
            .map(|(name, value)| format!("-G{name}={value}")),
    );
    let text = with_reporting_source(&verilog::with_delays_stated(text));
    let text = verilog::with_port_widths(&text, top);
    let text = verilog::for_verilator(&text);
    Cache::open()?.answer(
        "ports",
        &(&verilator.identity, &arguments, &text),
        |scratch| {
            let printed = match verilator.run_on(scratch, &text, &arguments)? {
                Ok(printed) => printed,
                Err(complaint) => return Ok(Err(complaint)),
            };
            let described = if verilator.speaks_xml {
                xml::read(scratch)
            } else {
                json::read(scratch)
            };
            let interface = described
                .ok_or_else(|| miette!("cannot read this Verilator's description of `{top}`"))?;
            let log = &printed.warnings;
            let warned = |codes: &[&str]| -> Vec<&str> {
                let warnings = diagnostics(log).into_iter();
                let warnings = warnings.filter(|found| codes.contains(&found.code));
                warnings.map(|found| found.lines[0]).collect()
            };
            let refusals = warned(&["USERERROR", "USERFATAL"]).into_iter();
            let out_of_range = warned(&["SELRANGE"]).into_iter().filter_map(located);
            Ok(Ok(Interface {
                refusals: refusals.map(String::from).collect(),
                out_of_range: out_of_range.map(|(place, _)| place).collect(),
                taps: log.lines().filter_map(Tap::stated_in).collect(),
                delays: log.lines().filter_map(DelayLength::stated_in).collect(),
                pragma_flags: printed.pragma_flags,
                ..interface
            }))
        },
    )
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
