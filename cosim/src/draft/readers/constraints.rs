//! The clocks that timing constraints state: `.sdc` and `.xdc`, and Lattice's `.lpf` and `.pcf`.

use std::path::Path;

use ledcosim_vectors::units;
use miette::{Result, miette};

use super::{read_text, tcl};
use crate::draft::names::has_extension;

/// Tells by the file's extension.
pub fn is_constraints(path: &Path) -> bool {
    has_extension(path, &["sdc", "xdc", "lpf", "pcf"])
}

/// Each port that the file gives a clock, and its frequency in hertz.
pub fn stated_clocks(path: &Path) -> Result<Vec<(String, u64)>> {
    let text = read_text(path).map_err(|cause| miette!("{cause}"))?;
    let commands = tcl::commands(&text);
    Ok(commands.iter().filter_map(|words| clock(words)).collect())
}

fn clock(command: &[String]) -> Option<(String, u64)> {
    let hertz = |number: &str, unit: &str| units::frequency(&format!("{number}{unit}")).ok();
    let words: Vec<&str> = command.iter().map(String::as_str).collect();
    match words[..] {
        ["create_clock", ..] => {
            let (period, targets) = tcl::option(command, "-period", &["-name", "-waveform"]);
            let target = targets.into_iter().find(|word| !word.starts_with('-'))?;
            let query = tcl::inside(target);
            let is_port = query.len() == 1 || query.first()?.starts_with("get_port");
            let port = query.last().filter(|_| is_port)?;
            Some((port.clone(), of_period(period?)?))
        }
        ["set_frequency", port, megahertz] => Some((port.to_owned(), hertz(megahertz, "MHz")?)),
        [keyword, "PORT" | "port", port, number, unit, ..]
            if keyword.eq_ignore_ascii_case("frequency") =>
        {
            Some((port.to_owned(), hertz(number, unit)?))
        }
        _ => None,
    }
}

/// The frequency with the fewest digits that has this period, since 37.037 stands for 27 MHz.
/// Quartus also takes a frequency here.
fn of_period(period: &str) -> Option<u64> {
    let period = period.to_lowercase();
    if period.ends_with("hz") {
        return units::frequency(&period).ok();
    }
    let number = period.trim_end_matches(|letter: char| letter.is_alphabetic() || letter == ' ');
    let unit = match period[number.len()..].trim() {
        "" | "ns" => 1e-9,
        "ps" => 1e-12,
        "us" => 1e-6,
        _ => return None,
    };
    let value = number.parse::<f64>().ok().filter(|&value| value > 0.0)?;
    let (_, decimals) = number.split_once('.').unwrap_or_default();
    let decimals = decimals.trim_end_matches('0');
    let slack = 10f64.powi(-(decimals.len() as i32)).min(value * 0.002);
    let exact = 1.0 / (value * unit);
    let mut rounded = (0..9).filter_map(|digits| format!("{exact:.digits$e}").parse::<f64>().ok());
    let hertz = rounded.find(|hertz| (1.0 / (hertz * unit) - value).abs() < slack)?;
    Some(hertz.round() as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clocks_are_read_as_each_tool_writes_them() {
        let script = r#"
            create_clock -add -name sys_clk_pin -period 10.00 -waveform {0 5} [get_ports { a }];
            #create_clock -period 5 [get_ports commented]
            create_clock -name b -period 37.037 -waveform {0 18.518} [get_ports {b}] // Gowin
            create_clock -period "50.0 MHz" [get_ports c]
            set period 83.33; create_clock -period $period \
                d
            create_clock -period 20.000ns [get_ports -nowarn {e}]
            create_clock -period 12 [get_ports f]
            create_clock -period 30517.578 [get_ports g]
            create_clock -name virtual -period 10
            create_clock -period 10 [get_pins pll/out]
            create_clock -period [expr 1000 / 3] [get_ports computed]
            FREQUENCY PORT "h" 25 MHZ;
            set_frequency i 12
            set name j; set port [get_ports $name]; create_clock -period 20 $port
        "#;
        let found = tcl::commands(script);
        let found = found.iter().filter_map(|command| clock(command));
        let found: Vec<String> = found
            .map(|(port, hertz)| format!("{port}={hertz}"))
            .collect();
        assert_eq!(
            found.join(" "),
            "a=100000000 b=27000000 c=50000000 d=12000000 e=50000000 f=83300000 g=32768 \
             h=25000000 i=12000000 j=50000000"
        );
    }
}
