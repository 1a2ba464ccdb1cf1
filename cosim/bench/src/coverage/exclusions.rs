//! The points of the reference cores that cannot run, from exclusions.txt.

use ledcosim_model::Chip;

use super::{Group, Metric};

struct Exclusion {
    chips: &'static str,
    file: &'static str,
    /// A piece of the source line, which unlike its number survives an edit elsewhere.
    text: &'static str,
    what: &'static str,
    reason: &'static str,
}

fn all() -> impl Iterator<Item = Exclusion> {
    let rows = include_str!("exclusions.txt")
        .lines()
        .filter(|row| !row.is_empty() && !row.starts_with('#'));
    rows.map(|row| {
        let fields: Vec<_> = row.split(" ; ").map(str::trim).collect();
        let [chips, file, text, what, reason] = fields[..] else {
            panic!("an exclusion needs five fields: {row}")
        };
        Exclusion {
            chips,
            file,
            text,
            what,
            reason,
        }
    })
}

impl Exclusion {
    /// The one line of the file that has the text.
    fn line(&self) -> Option<u32> {
        let (_, source) = ledcosim_rtl::FILES
            .iter()
            .find(|file| file.0 == self.file)?;
        let mut lines = (1..)
            .zip(source.lines())
            .filter(|line| line.1.contains(self.text))
            .map(|line| line.0);
        lines.next().filter(|_| lines.next().is_none())
    }
}

/// Marks the bins of a reference core's file that cannot run on this chip.
pub fn apply(chip: Chip, group: &mut Group) {
    let applies = |exclusion: &Exclusion| {
        (group.metric, &*group.name) == (Metric::Lines, exclusion.file)
            && exclusion.chips.contains(chip.name())
    };
    for exclusion in all().filter(applies).collect::<Vec<_>>() {
        let place = exclusion
            .line()
            .map(|line| format!("{line}:{}", exclusion.what));
        for bin in group
            .bins
            .iter_mut()
            .filter(|bin| Some(&bin.name) == place.as_ref())
        {
            bin.excluded = Some(exclusion.reason.to_owned());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_exclusion_names_one_line_and_real_chips() {
        for exclusion in all() {
            assert!(
                exclusion.line().is_some(),
                "{} has `{}` on no line, or on several",
                exclusion.file,
                exclusion.text
            );
            assert!(
                exclusion
                    .chips
                    .split(' ')
                    .all(|chip| chip.parse::<Chip>().is_ok()),
                "{}",
                exclusion.chips
            );
        }
    }
}
