//! Coverage in the terminal, and in files: lcov, Verilator's own format, and the holes as text.

use std::{
    collections::BTreeMap,
    fmt::Write,
    path::{self, Path},
};

use ledcosim_bench::coverage::{Bin, Coverage, Group, Metric, Point};
use ledcosim_model::Chip;
use miette::{IntoDiagnostic, Result};

use super::{CoreReport, Report, words};
use crate::{
    console::say,
    disk::{self, Guard, Kind, Output, write},
};

/// For each metric; the file has them all.
const SHOWN_HOLES: usize = 3;
const FOLDER: &str = "coverage";
const HOLES: &str = "holes.txt";
const LCOV: &str = "lcov.info";
const VERILATOR: &str = "coverage.dat";
/// The holes come last, since by them the others are known to be ours.
const FILES: [&str; 3] = [LCOV, VERILATOR, HOLES];
const RTL: &str = "rtl";

fn path_of(folder: &Path, chip: Chip, file: &str) -> path::PathBuf {
    folder.join(FOLDER).join(chip.name()).join(file)
}

/// Prints a core's figures and first holes. `folder` is where the report's files are.
pub fn print(core: &CoreReport, folder: &Path) {
    let (Some(coverage), Ok(chip)) = (&core.coverage, core.chip.parse()) else {
        return;
    };
    say!(
        "  coverage, with every hole and exclusion in {}",
        path_of(folder, chip, HOLES).display()
    );
    for metric in coverage.metrics() {
        let figure = coverage.figure(metric);
        let excluded = if figure.excluded > 0 {
            format!(", {} excluded", figure.excluded)
        } else {
            String::new()
        };
        say!("    {:<8} {figure}{excluded}", metric.name());
        let mut holes: Vec<String> = coverage.holes(metric).take(SHOWN_HOLES).collect();
        let more = figure.total - figure.hit - holes.len() as u64;
        holes.extend((more > 0).then(|| format!("and {more} more")));
        if !holes.is_empty() {
            say!("      holes: {}", holes.join(", "));
        }
    }
}

/// The reference cores are inside the program, so the tools that annotate them get a copy.
fn rtl_copies(folder: &Path) -> Vec<Output<'static>> {
    let folder = folder.join(FOLDER).join(RTL);
    let copies = ledcosim_rtl::FILES.iter();
    copies
        .map(|(name, text)| Output::new(folder.join(name), Kind::Source, text))
        .collect()
}

/// Refuses if a file of the user's is where [`write_files`] may write.
pub fn check_files(folder: &Path, guard: Guard) -> Result<()> {
    for chip in Chip::kinds() {
        for file in FILES {
            guard.check(&path_of(folder, chip, file), Kind::Coverage)?;
        }
    }
    guard.check_all(&rtl_copies(folder))
}

/// Writes the files of each core that has coverage, and removes those that an earlier run left in
/// the folder.
pub fn write_files(report: &Report, folder: &Path) -> Result<()> {
    for chip in Chip::kinds() {
        let remove = |files: &[&str]| {
            let mut paths = files.iter().map(|file| path_of(folder, chip, file));
            paths.try_for_each(|path| disk::remove_if_ours(&path, Kind::Coverage).map(drop))
        };
        let core = report.cores.iter().find(|core| core.chip == chip.name());
        let Some((core, coverage)) = core.and_then(|core| Some((core, core.coverage.as_ref()?)))
        else {
            remove(&FILES)?;
            continue;
        };
        if core.reference {
            rtl_copies(folder).iter().try_for_each(Output::write)?;
        }
        let rtl = path::absolute(folder.join(FOLDER).join(RTL)).into_diagnostic()?;
        let source = |group: &Group| {
            group
                .path
                .clone()
                .unwrap_or_else(|| rtl.join(&group.name).display().to_string())
        };
        write(&path_of(folder, chip, HOLES), holes(core, coverage))?;
        if !coverage.metrics().any(Metric::is_code) {
            remove(&[LCOV, VERILATOR])?;
            continue;
        }
        write(&path_of(folder, chip, LCOV), lcov(coverage, chip, source))?;
        write(
            &path_of(folder, chip, VERILATOR),
            verilator(coverage, &core.name, source),
        )?;
    }
    Ok(())
}

fn holes(core: &CoreReport, coverage: &Coverage) -> String {
    let mut text = String::new();
    for metric in coverage.metrics() {
        let _ = writeln!(text, "# {}: {}", metric.name(), coverage.figure(metric));
        text.extend(
            coverage
                .holes(metric)
                .map(|hole| format!("hole      {:<8} {hole}\n", metric.name())),
        );
        for group in coverage.groups(metric) {
            for (bin, reason) in group.exclusions() {
                let state = if bin.count > 0 { "stale" } else { "excluded" };
                let _ = writeln!(
                    text,
                    "{state:<9} {:<8} {}  # {reason}",
                    metric.name(),
                    group.full_name(bin)
                );
            }
        }
    }
    if let Some(study) = core.study() {
        let _ = writeln!(text, "# conditions: {}", words::conditions(study));
    }
    for line in core.unreached.iter().flatten() {
        let _ = writeln!(text, "unreached {}:{}: {}", line.file, line.line, line.text);
    }
    text
}

fn counted(group: &Group) -> impl Iterator<Item = (&Bin, &Point)> {
    group
        .bins
        .iter()
        .filter(|bin| bin.excluded.is_none())
        .filter_map(|bin| Some((bin, bin.point.as_ref()?)))
}

/// The lines of a span such as `12-14,17`.
fn lines_of(span: &str) -> impl Iterator<Item = u32> {
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let first: u32 = first.parse().ok()?;
        Some(first..=last.parse::<u32>().ok()?.min(first.saturating_add(100_000)))
    };
    span.split(',').filter_map(range).flatten()
}

/// A line counts as often as the busiest point on it, and each arm of an `if` or `case` is a
/// branch.
fn lcov(coverage: &Coverage, chip: Chip, source: impl Fn(&Group) -> String) -> String {
    let mut text = String::new();
    for group in coverage
        .groups(Metric::Lines)
        .filter(|group| counted(group).next().is_some())
    {
        let mut lines = BTreeMap::<u32, u64>::new();
        let mut arms = BTreeMap::<u32, Vec<u64>>::new();
        for (bin, point) in counted(group) {
            for line in lines_of(&point.span).chain([point.line]) {
                let count = lines.entry(line).or_default();
                *count = bin.count.max(*count);
            }
            if point.what != "block" {
                arms.entry(point.line).or_default().push(bin.count);
            }
        }
        let _ = writeln!(text, "TN:{chip}\nSF:{}", source(group));
        for (line, counts) in &arms {
            text.extend(
                counts
                    .iter()
                    .enumerate()
                    .map(|(arm, count)| format!("BRDA:{line},0,{arm},{count}\n")),
            );
        }
        let taken = arms.values().flatten().filter(|&&count| count > 0).count();
        let _ = writeln!(text, "BRF:{}\nBRH:{taken}", arms.values().flatten().count());
        text.extend(
            lines
                .iter()
                .map(|(line, count)| format!("DA:{line},{count}\n")),
        );
        let hit = lines.values().filter(|&&count| count > 0).count();
        let _ = writeln!(text, "LF:{}\nLH:{hit}\nend_of_record", lines.len());
    }
    text
}

fn verilator(coverage: &Coverage, top: &str, source: impl Fn(&Group) -> String) -> String {
    let mut text = "# SystemC::Coverage-3\n".to_owned();
    for group in coverage
        .groups
        .iter()
        .filter(|group| group.metric.is_code())
    {
        let file = source(group);
        for (bin, point) in counted(group) {
            let kind = point
                .page
                .split('/')
                .next()
                .unwrap_or_default()
                .trim_start_matches("v_");
            let line = point.line.to_string();
            let column = point.column.to_string();
            let fields = [
                ("f", &*file),
                ("l", &line),
                ("n", &column),
                ("t", kind),
                ("page", &point.page),
                ("o", &point.what),
                ("S", &point.span),
                ("h", top),
            ];
            text += "C '";
            text.extend(
                fields
                    .iter()
                    .filter(|field| !field.1.is_empty())
                    .map(|(key, value)| format!("\x01{key}\x02{value}")),
            );
            let _ = writeln!(text, "' {}", bin.count);
        }
    }
    text
}
