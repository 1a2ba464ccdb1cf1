//! The files that open a failure's waveform in GTKWave and in Surfer, with its signals chosen.

use std::{
    fs::File,
    io::{BufRead, BufReader},
    path::Path,
};

use super::FailureRecord;

/// The endings of GTKWave's save file and of Surfer's command file.
pub const ENDINGS: [&str; 2] = ["gtkw", "sucl"];

/// One of a waveform's signals.
struct Variable {
    path: String,
    /// As in `[7:0]`, or empty.
    range: String,
}

/// Those in a VCD's heading, and the picoseconds in its unit of time.
fn heading(waveform: &Path) -> Option<(Vec<Variable>, f64)> {
    let lines = BufReader::new(File::open(waveform).ok()?).lines();
    let lines = lines.map_while(Result::ok);
    let (mut scopes, mut variables, mut unit) = (Vec::new(), Vec::new(), 1.0);
    for line in lines.take_while(|line| !line.contains("$enddefinitions")) {
        match Vec::from_iter(line.split_whitespace())[..] {
            ["$scope", _, name, ..] => scopes.push(name.to_owned()),
            ["$upscope", ..] => drop(scopes.pop()),
            ["$timescale", "1fs", ..] => unit = 1e-3,
            ["$var", _, _, _, name, ref range @ .., "$end"] => variables.push(Variable {
                path: format!("{}.{}", scopes.join("."), name.trim_start_matches('\\')),
                range: range.concat(),
            }),
            _ => {}
        }
    }
    Some((variables, unit))
}

/// The text for each of [`ENDINGS`]: the bus, the wrong pin, and the registers of the trail.
pub fn texts(waveform: &Path, failure: &FailureRecord) -> Option<[String; 2]> {
    let (variables, unit) = heading(waveform)?;
    let pins = match failure.pin.starts_with("out") {
        true => [".expected_out", ".actual_out"],
        false => [".expected_sda_pull", ".actual_sda_pull"],
    };
    let pins = [".scl", ".sda", ".mismatch"].into_iter().chain(pins);
    let trail = failure.analysis.iter().flat_map(|it| &it.trail);
    let ends = (pins.map(str::to_owned)).chain(trail.map(|it| format!(".core.{}", it.signal)));
    let mut chosen: Vec<&Variable> = Vec::new();
    for end in ends {
        let fitting = variables.iter().filter(|it| it.path.ends_with(&end));
        let outermost = fitting.min_by_key(|it| it.path.len());
        chosen.extend(outermost.filter(|new| chosen.iter().all(|it| it.path != new.path)));
    }
    let name = waveform.file_name()?.to_string_lossy();
    // The last line has the zoom and the marker, and no named markers.
    let time = (failure.time_ps as f64 / unit) as u64;
    let zoom = ((time + 1) as f64 / 4.0).log2().max(0.0);
    let mut gtkwave = format!(
        "[*] Written by ledcosim\n[dumpfile] \"{name}\"\n[timestart] 0\n*-{zoom:.3} {time}{}\n",
        " -1".repeat(26)
    );
    let mut surfer = "# Written by ledcosim\n".to_owned();
    for Variable { path, range } in chosen {
        // These flags ask for binary and for hexadecimal.
        let flags = if range.is_empty() { "@28" } else { "@22" };
        gtkwave += &format!("{flags}\n{path}{range}\n");
        surfer += &format!("variable_add {path}\n");
    }
    Some([gtkwave, surfer + "zoom_fit\n"])
}
