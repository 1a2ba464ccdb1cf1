//! Finds vector files, and reads each through once, so that a bad one is refused before any core is
//! built.

use std::{
    fs,
    path::{Path, PathBuf},
};

use ledcosim_model::internal::{
    time::{NEVER, SECOND, Time},
    timing::SPIKE,
};
use ledcosim_sim::build::Design;
use ledcosim_vectors::{
    export::{Levels, PwmClock},
    vector_csv::{self, Header, Reader, Row},
};
use miette::{IntoDiagnostic, Report, Result, WrapErr, ensure, miette};

use crate::fit::{self, Input, Obstacle};

/// An exported CSV file, and what it needs of a core.
pub struct VectorFile {
    pub path: PathBuf,
    pub header: Header,
    /// It pulses RESET or EN after power-up.
    resets: bool,
    shortest_clock: Time,
}

/// Finds the shortest period of SCL, from fall to fall and leaving out spikes.
struct ClockMeter {
    /// SCL as driven, and since when.
    scl: bool,
    since: Time,
    /// SCL without its spikes, and its last fall.
    filtered: bool,
    fell: Option<Time>,
    shortest: Time,
}

impl ClockMeter {
    fn new() -> ClockMeter {
        ClockMeter {
            scl: true,
            since: 0,
            filtered: true,
            fell: None,
            shortest: NEVER,
        }
    }

    fn take(&mut self, time: Time, scl: bool) {
        if scl == self.scl {
            return;
        }
        // Only now is it known whether the level that ends here was a spike.
        if time - self.since > SPIKE {
            if self.filtered
                && !self.scl
                && let Some(last) = self.fell.replace(self.since)
            {
                self.shortest = self.shortest.min(self.since - last);
            }
            self.filtered = self.scl;
        }
        self.scl = scl;
        self.since = time;
    }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|end| end.eq_ignore_ascii_case(extension))
}

/// The vector files that a path names. A folder that holds scenarios names those instead.
pub fn find(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        let is_vectors =
            has_extension(path, "csv") || !has_extension(path, "scn") && Reader::recognises(path);
        return Ok(Vec::from_iter(is_vectors.then(|| path.to_owned())));
    }
    let mut files = Vec::new();
    let mut folders = vec![path.to_owned()];
    while let Some(folder) = folders.pop() {
        let cannot_read = || format!("cannot read {}", folder.display());
        for entry in fs::read_dir(&folder)
            .into_diagnostic()
            .wrap_err_with(cannot_read)?
        {
            let path = entry.into_diagnostic().wrap_err_with(cannot_read)?.path();
            if has_extension(&path, "scn") {
                return Ok(Vec::new());
            } else if path.is_dir() && !path.is_symlink() {
                folders.push(path);
            } else if has_extension(&path, "csv") {
                files.push(path);
            }
        }
    }
    // Beside vectors, any other table may be one of them gone bad, so it is read and refused, not
    // passed over.
    let has_vectors = files.iter().any(|file| Reader::recognises(file));
    files.retain(|file| has_vectors && (!file.ends_with("index.csv") || Reader::recognises(file)));
    files.sort();
    Ok(files)
}

fn located(path: &Path, error: &vector_csv::Error) -> Report {
    miette!("{}:{error}", path.display())
}

impl VectorFile {
    /// Reads it through once, so that a damaged file is refused before any build.
    pub fn survey(path: &Path) -> Result<VectorFile> {
        ensure!(
            path.is_file(),
            "cannot read {}: there is no such file",
            path.display()
        );
        let header = Reader::open(path)
            .map_err(|error| located(path, &error))?
            .header;
        let mut file = VectorFile {
            path: path.to_owned(),
            header,
            resets: false,
            shortest_clock: NEVER,
        };
        let mut compares = false;
        let mut powered = false;
        let mut clock = ClockMeter::new();
        for row in file.rows()? {
            let Row { time, levels, .. } = row?;
            // A wire that the file itself pulls low says nothing of the core.
            compares |= levels.certain & !(Levels::SDA * u32::from(!levels.sda)) != 0;
            file.resets |= powered && !levels.reset_n;
            powered |= levels.reset_n;
            clock.take(time, levels.scl);
        }
        file.shortest_clock = clock.shortest;
        ensure!(
            compares,
            "{} compares nothing: no pin of the chip is ever expected to be L or H",
            path.display()
        );
        Ok(file)
    }

    /// Reads it again from the start.
    pub fn rows(&self) -> Result<impl Iterator<Item = Result<Row>> + use<>> {
        let path = self.path.clone();
        let reader = Reader::open(&path).map_err(|error| located(&path, &error))?;
        Ok(reader.map(move |row| row.map_err(|error| located(&path, &error))))
    }

    /// The last remark up to a line, which names the scenario's statement.
    pub fn remark_at(&self, line: u64) -> String {
        let Ok(mut reader) = Reader::open(&self.path) else {
            return String::new();
        };
        let mut latest = String::new();
        while reader
            .next()
            .is_some_and(|row| row.is_ok_and(|row| row.line <= line))
        {
            latest = reader.remark().unwrap_or(latest);
        }
        latest
    }

    /// Why the file's expected values are not for this core, if they are not.
    pub fn obstacle(&self, design: &Design) -> Option<Obstacle> {
        let header = &self.header;
        let claimed = design
            .max_speed
            .filter(|hertz| self.shortest_clock < SECOND / hertz);
        let pwm_clock = design.pwm_clock.unwrap_or(PwmClock::nominal(header.chip));
        if self.resets && !design.has_reset {
            Some(Obstacle::NoInput(Input::Reset))
        } else if let Some(obstacle) = fit::unfit_straps(design, header.straps) {
            Some(obstacle)
        } else if header.chip.default_address() != design.chip.default_address() {
            Some(Obstacle::FixedAddress(design.chip.default_address()))
        } else if let Some(claimed) = claimed {
            Some(Obstacle::TooFast(claimed))
        } else if !header.pwm_clock.contains(pwm_clock) {
            Some(Obstacle::OtherPwmClock(header.pwm_clock))
        } else {
            fit::other_option(design, header.options)
        }
    }
}
