//! The channels that a capture offers.

use super::error::{Error, excerpt};

/// Far more than the names of a large system-on-chip dump take.
const NAME_BUDGET: usize = 256 << 20;
const WIDEST: u32 = 1 << 16;

/// One recorded signal, as the file names it.
#[derive(Clone, Debug)]
pub struct Channel {
    /// With its scopes, joined by dots.
    pub name: String,
    /// Where the name proper begins, after the scopes.
    leaf: usize,
    pub depth: usize,
    /// The reader's number for the signal. Two names for one net share it.
    pub signal: usize,
    /// A vector's leftmost and rightmost index.
    pub range: Option<(i64, i64)>,
}

impl Channel {
    /// Its name without the scopes.
    pub fn leaf(&self) -> &str {
        &self.name[self.leaf..]
    }

    /// The scopes before its name.
    pub fn scope(&self) -> &str {
        &self.name[..self.leaf]
    }

    /// How far bit `index` of a vector is from its right end.
    pub fn offset_of(&self, index: i64) -> Option<usize> {
        let (left, right) = self.range?;
        (left.min(right)..=left.max(right))
            .contains(&index)
            .then(|| index.abs_diff(right) as usize)
    }

    /// Its name and range, for a message.
    pub fn show(&self) -> String {
        match self.range {
            Some((left, right)) => format!("{}[{left}:{right}]", excerpt(&self.name)),
            None => excerpt(&self.name),
        }
    }
}

/// Collects a file's channels while its scopes open and close.
#[derive(Debug, Default)]
pub struct Channels {
    pub list: Vec<Channel>,
    scope: String,
    /// The length of `scope` before each open scope was added.
    outer: Vec<usize>,
    spent: usize,
}

impl Channels {
    /// Opens a scope.
    pub fn enter(&mut self, scope: &str) -> Result<(), Error> {
        self.spend(scope.len())?;
        self.outer.push(self.scope.len());
        if !scope.is_empty() {
            self.scope.extend([scope, "."]);
        }
        Ok(())
    }

    /// Closes the innermost scope.
    pub fn leave(&mut self) {
        self.scope.truncate(self.outer.pop().unwrap_or(0));
    }

    /// Adds `name`, which may end in `[3]` or `[7:0]`. Signals without bits and huge memories are
    /// left out.
    pub fn add(&mut self, name: &str, width: u32, signal: usize) -> Result<(), Error> {
        self.spend(self.scope.len() + name.len())?;
        let index = |text: &str| text.trim().parse::<i32>().ok().map(i64::from);
        let declared = name
            .strip_suffix(']')
            .and_then(|name| name.rsplit_once('['))
            .and_then(|(stem, range)| {
                let (left, right) = range.split_once(':')?;
                Some((stem, (index(left)?, index(right)?)))
            });
        let (stem, range) = declared.unzip();
        let range = range.filter(|(left, right)| left.abs_diff(*right) + 1 == u64::from(width));
        let range = (width > 1).then(|| range.unwrap_or((i64::from(width) - 1, 0)));
        if (1..=WIDEST).contains(&width) {
            let leaf = stem.unwrap_or(name).trim().replace(" [", "[");
            self.list.push(Channel {
                name: format!("{}{leaf}", self.scope),
                leaf: self.scope.len(),
                depth: self.outer.len(),
                signal,
                range,
            });
        }
        Ok(())
    }

    /// Counts the memory of a name that the reader keeps.
    pub fn spend(&mut self, bytes: usize) -> Result<(), Error> {
        self.spent += bytes + size_of::<Channel>();
        if self.spent > NAME_BUDGET {
            let error = Error::new(format!(
                "the signals' names take more than the limit of {} MB",
                NAME_BUDGET >> 20
            ));
            return Err(error.hint("dump only the scope that holds the chip's pins"));
        }
        Ok(())
    }
}

/// The names of some channels, outermost first, cut short where a dump has thousands.
pub fn show_all<'a>(channels: impl IntoIterator<Item = &'a Channel>) -> String {
    const SHOWN: usize = 64;
    let mut channels: Vec<_> = channels.into_iter().collect();
    channels.sort_by_key(|channel| channel.depth);
    let names: Vec<_> = channels.iter().take(SHOWN).map(|it| it.show()).collect();
    match channels.len() {
        0 => "none".to_owned(),
        1..=SHOWN => names.join(", "),
        count => format!("{} and {} more", names.join(", "), count - SHOWN),
    }
}
