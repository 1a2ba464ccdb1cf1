//! Verilator's counts as groups of bins: one group for the lines of each source file, and one for
//! its toggles.

use std::{
    collections::{BTreeMap, HashMap},
    fs,
    path::Path,
};

use ledcosim_sim::{build::Design, simulator::CoverageCounts};

use super::{Bin, Group, Metric, Point, exclusions};

/// Summed over tests, and over every build of a core.
#[derive(Debug, Default)]
pub struct Counts(HashMap<String, u64>);

impl Counts {
    /// Adds one test's counts. Those of a test that was not compared to its end only tell which
    /// points there are.
    pub fn add(&mut self, counts: CoverageCounts, is_whole: bool) {
        for (point, count) in counts.points() {
            // Older releases count changes of either direction, so that a constant 1 "toggles"
            // once, at time 0.
            let is_one_way = count == 1 && point.contains("\x02v_toggle/") && !point.contains("->");
            *self.0.entry(point).or_default() += if is_whole && !is_one_way { count } else { 0 };
        }
    }

    /// The sums as bins, with the exclusions marked.
    pub fn groups(&self, design: &Design) -> Vec<Group> {
        let (folder, sources) = design.files().unzip();
        let counted = self
            .0
            .iter()
            .filter_map(|(point, &count)| parse(point, count));
        let mut bins = Vec::from_iter(counted);
        for path in sources.into_iter().flatten() {
            let text = fs::read(&path).unwrap_or_default();
            for bin in switched_off(&String::from_utf8_lossy(&text)) {
                bins.push((Metric::Lines, path.display().to_string(), bin));
            }
        }
        let mut files = BTreeMap::<(Metric, String), BTreeMap<String, Bin>>::new();
        for (metric, file, bin) in bins {
            let known = files.entry((metric, tidy(&file))).or_default();
            if let Some(same) = known.get_mut(&bin.name) {
                same.add(bin);
            } else {
                known.insert(bin.name.clone(), bin);
            }
        }
        let group = |((metric, file), bins): ((Metric, String), BTreeMap<String, Bin>)| {
            let relative = folder.and_then(|folder| pathdiff::diff_paths(&file, folder));
            let name = relative.map_or(file.clone(), |path| path.display().to_string());
            let path = folder.is_some().then_some(file);
            let mut group = Group {
                metric,
                name,
                text: String::new(),
                path,
                bins: bins.into_values().collect(),
            };
            if design.is_reference {
                exclusions::apply(design.chip, &mut group);
            }
            group
        };
        files.into_iter().map(group).collect()
    }
}

/// One name for a file, however an `include` reached it.
fn tidy(file: &str) -> String {
    let resolve = |path: &Path| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    let resolved = Some(Path::new(file))
        .filter(|path| path.is_absolute())
        .and_then(resolve);
    resolved.map_or_else(|| file.to_owned(), |path| path.display().to_string())
}

/// A point of `coverage.dat` is a list of keys, each after a \x01, and values, each after a \x02.
fn parse(point: &str, count: u64) -> Option<(Metric, String, Bin)> {
    let fields: HashMap<&str, &str> = point
        .split('\x01')
        .filter_map(|field| field.split_once('\x02'))
        .collect();
    let field = |key: &str| fields.get(key).copied().unwrap_or_default();
    let line = field("l").parse().ok()?;
    let column = field("n").parse().unwrap_or(0);
    let what = field("o").to_owned();
    // A module has a page for each set of parameters, and they are summed.
    let page = field("page").split("__").next()?.to_owned();
    let (metric, name) = match page.split('/').next()? {
        "v_line" | "v_branch" => (Metric::Lines, format!("{line}:{column} {what}")),
        "v_toggle" => (Metric::Toggles, format!("{line} {what}")),
        _ => return None,
    };
    let point = Some(Point {
        line,
        column,
        what,
        page,
        span: field("S").to_owned(),
    });
    Some((
        metric,
        field("f").to_owned(),
        Bin {
            name,
            count,
            excluded: None,
            point,
        },
    ))
}

/// Verilator leaves no trace of what it was told not to count, so the source has to tell.
fn switched_off(source: &str) -> Vec<Bin> {
    let bin = |lines: String, directive: &str, line: &str| {
        let excluded = Some(format!(
            "the source says `{}`",
            line.trim().chars().take(160).collect::<String>()
        ));
        Bin {
            name: format!("{lines} {directive}"),
            count: 0,
            excluded,
            point: None,
        }
    };
    let mut bins = Vec::new();
    let mut off = None;
    let mut last = 0;
    let is_configuration = source.contains("`verilator_config");
    for (number, line) in (1..).zip(source.lines()) {
        last = number;
        let words: Vec<&str> = line
            .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
            .filter(|word| !word.is_empty())
            .collect();
        for pair in words.windows(2) {
            match (pair[0].eq_ignore_ascii_case("verilator"), pair[1]) {
                (true, "coverage_off") => off = off.or(Some((number, line))),
                (true, "coverage_on") => {
                    bins.extend(off.take().map(|(first, line)| {
                        bin(format!("{first}-{number}"), "coverage_off", line)
                    }));
                }
                (true, "coverage_block_off") => bins.push(bin(number.to_string(), pair[1], line)),
                _ => {}
            }
        }
        if let Some(&directive @ ("coverage_off" | "coverage_block_off")) =
            words.first().filter(|_| is_configuration)
        {
            bins.push(bin(number.to_string(), directive, line));
        }
    }
    bins.extend(off.map(|(first, line)| bin(format!("{first}-{last}"), "coverage_off", line)));
    bins
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_to_switch_coverage_off_is_listed() {
        let names = |source: &str| {
            switched_off(source)
                .into_iter()
                .map(|bin| bin.name)
                .collect::<Vec<_>>()
        };
        let source = "a\r\n// verilator coverage_off\r\nb\r\n/*Verilator  coverage_on*/\r\n\
                      if (x) begin /* verilator coverage_block_off */\nwire coverage_off;\n\
            /* verilator coverage_off */\nc\n";
        assert_eq!(
            names(source),
            [
                "2-4 coverage_off",
                "5 coverage_block_off",
                "7-8 coverage_off"
            ]
        );
        assert_eq!(
            names("`verilator_config\ncoverage_off -file \"pads.v\"\n"),
            ["2 coverage_off"]
        );
    }
}
