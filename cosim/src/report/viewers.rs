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

impl Variable {
    /// Surfer makes a scope of each array, so that `mem[3]` is `mem.[3]`. The last index of a single
    /// bit stays with its name. `None` for a name in which a comment or another command would begin.
    fn path_in_surfer(&self) -> Option<String> {
        let (scope, name) = self.path.rsplit_once('.')?;
        let bit = name.rfind('[').filter(|_| self.range.is_empty());
        let (name, bit) = name.split_at(bit.unwrap_or(name.len()));
        let path = format!("{scope}.{}{bit}", name.replace('[', ".["));
        (!path.contains(['#', ';'])).then_some(path)
    }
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
    // Given its own name too, the save file finds the waveform from any folder.
    let name = Path::new(waveform.file_name()?);
    let (dump, save) = (name.display(), name.with_extension(ENDINGS[0]));
    let files = format!("[dumpfile] \"{dump}\"\n[savefile] \"{}\"", save.display());
    // The last line has the zoom and the marker, and no named markers.
    let time = (failure.time_ps as f64 / unit) as u64;
    // GTKWave's first window is little more than two of its frames wide.
    let zoom = ((time + 1) as f64 / 2.0).log2().max(0.0);
    let mut gtkwave = format!(
        "[*] Written by ledcosim\n{files}\n[timestart] 0\n*-{zoom:.3} {time}{}\n",
        " -1".repeat(26)
    );
    let mut surfer = "# Written by ledcosim\n".to_owned();
    for variable @ Variable { path, range } in chosen {
        // These flags ask for binary and for hexadecimal.
        let flags = if range.is_empty() { "@28" } else { "@22" };
        gtkwave += &format!("{flags}\n{path}{range}\n");
        surfer.extend(
            variable
                .path_in_surfer()
                .map(|it| format!("variable_add {it}\n")),
        );
    }
    Some([gtkwave, format!("{surfer}cursor_set {time}\nzoom_fit\n")])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn surfer_gets_an_arrays_element_by_its_scope_and_no_name_as_a_command() {
        let path = |path: &str, range: &str| {
            let (path, range) = (path.to_owned(), range.to_owned());
            Variable { path, range }.path_in_surfer()
        };
        assert_eq!(path("a.g[1].pwm", "[7:0]").unwrap(), "a.g[1].pwm");
        assert_eq!(path("a.mem[3][2]", "[7:0]").unwrap(), "a.mem.[3].[2]");
        assert_eq!(path("a.flags[3][2]", "").unwrap(), "a.flags.[3][2]");
        assert_eq!(path("a.b;exit", ""), None);
    }
}
