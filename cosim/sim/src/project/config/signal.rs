//! How the file names some bits of the core's ports: `"!led[7:0]"`, a list of such, or a table with
//! a polarity.

use miette::Result;

use super::tree::{Item, Key, Place, Value};
use crate::project::port::Range;

/// The key that names a signal's ports.
pub const PORT: Key = &["port", "ports", "name", "pin", "pins"];
/// The key that gives its polarity.
pub const ACTIVE: Key = &["active", "polarity"];
const FORMS: &str = r#"write "name", "name[3]", "name[7:0]" or "!name", a list of those, or
{ port = ..., active = "high" or "low", order = "normal" or "reversed" }"#;

/// One port, or a part of it.
#[derive(Clone, Debug)]
pub struct Selection {
    pub port: String,
    /// For its outermost dimensions. A single index is a range of one.
    pub indices: Vec<Range>,
    pub is_inverted: bool,
    pub place: Place,
}

impl Selection {
    /// Reads `name`, `name[7:0]` or `!name`.
    pub fn parse(text: &str, place: &Place) -> Result<Selection> {
        let refuse = || {
            place.hinted(
                format!(
                    "`{}` does not name a port or a part of one",
                    text.escape_debug()
                ),
                FORMS,
            )
        };
        let plain = text.trim().strip_prefix(['!', '~']);
        let mut parts = plain.unwrap_or(text).split('[').map(str::trim);
        let port = parts
            .next()
            .filter(|name| !name.is_empty() && name.chars().all(|c| c.is_ascii_graphic()));
        let index = |part: &str| {
            let inside = part.strip_suffix(']')?;
            let (left, right) = inside.split_once(':').unwrap_or((inside, inside));
            Some(Range(left.trim().parse().ok()?, right.trim().parse().ok()?))
        };
        Ok(Selection {
            port: port.ok_or_else(refuse)?.trim_start_matches('\\').to_owned(),
            indices: parts.map(index).collect::<Option<_>>().ok_or_else(refuse)?,
            is_inverted: plain.is_some(),
            place: place.clone(),
        })
    }
}

/// Bits that are 1 when their function is active, after any inversion.
#[derive(Clone, Debug)]
pub struct Signal {
    pub key: String,
    pub selections: Vec<Selection>,
    pub is_reversed: bool,
    /// Whether the file says anything about its polarity.
    has_polarity: bool,
    pub place: Place,
}

impl Signal {
    /// Reads a name, a list of names or a table.
    pub fn parse(item: &Item) -> Result<Signal> {
        if !matches!(item.value, Value::Table(_)) {
            return Signal::of_ports(item, item, None);
        }
        let keys = [
            PORT,
            ACTIVE,
            &["order"],
            &["reversed", "reverse"],
            &["open_drain"],
        ];
        // A released output is always taken as inactive, so `open_drain` only implies the polarity.
        let [port, active, order, reversed, open_drain] = item.fields(keys, FORMS)?;
        let port = port.ok_or_else(|| {
            item.place
                .hinted(format!("`{}` needs a `port`", item.key), FORMS)
        })?;
        let is_set = |flag: Option<&Item>| flag.map_or(Ok(false), Item::truth);
        let mut signal = Signal::of_ports(item, port, active)?;
        if is_set(open_drain)? && !signal.has_polarity {
            signal = Signal {
                has_polarity: true,
                ..signal.inverted()
            };
        }
        signal.is_reversed = is_set(reversed)?
            || order.map_or(Ok(false), |order| order.choice("normal", "reversed"))?;
        Ok(signal)
    }

    /// From an entry whose `port` and `active` are already found.
    pub fn of_ports(item: &Item, ports: &Item, active: Option<&Item>) -> Result<Signal> {
        let parse = |member: &Item| match &member.value {
            Value::Text(text) => Selection::parse(text, &member.place),
            _ => Err(member
                .place
                .hinted(format!("`{}` must name a port", item.key), FORMS)),
        };
        let selections: Vec<Selection> =
            ports.members().iter().map(parse).collect::<Result<_>>()?;
        let is_low = active.map_or(Ok(false), |active| active.choice("high", "low"))?;
        let has_mark = selections.iter().any(|selection| selection.is_inverted);
        if is_low && selections.iter().all(|selection| selection.is_inverted) && has_mark {
            return Err(item
                .place
                .error(r#"`!` and `active = "low"` would cancel each other; keep one of them"#));
        }
        let key = item.key.clone();
        let place = item.place.clone();
        let signal = Signal {
            key,
            selections,
            is_reversed: false,
            has_polarity: has_mark || active.is_some(),
            place,
        };
        Ok(if is_low { signal.inverted() } else { signal })
    }

    /// Like [`Signal::parse`], but a port such as `rst_n` is not taken as active high unless the
    /// file says so.
    pub fn with_clear_polarity(item: &Item) -> Result<Signal> {
        let signal = Signal::parse(item)?;
        match signal
            .selections
            .iter()
            .find(|selection| looks_active_low(&selection.port))
        {
            Some(Selection { port, .. }) if !signal.has_polarity => Err(item.place.hinted(
                format!(
                    "`{port}` looks active low, but `{}` is active high unless it says otherwise",
                    item.key
                ),
                format!(
                    r#"say which: {} = {{ port = ..., active = "low" }}, or "high""#,
                    item.key
                ),
            )),
            _ => Ok(signal),
        }
    }

    /// With the other polarity.
    pub fn inverted(mut self) -> Signal {
        for selection in &mut self.selections {
            selection.is_inverted ^= true;
        }
        self
    }
}

/// Whether a port's name follows one of the conventions for active-low signals.
pub fn looks_active_low(name: &str) -> bool {
    const STEMS: &[&str] = &[
        "rst", "arst", "reset", "areset", "por", "oe", "led", "leds", "out",
    ];
    let name = name.to_lowercase();
    name.split('_')
        .map(|word| word.trim_end_matches(|c: char| c.is_ascii_digit()))
        .enumerate()
        .any(|(index, word)| {
            let stems = [word.strip_prefix('n'), word.strip_suffix(['n', 'b'])];
            word == "n"
                || index > 0 && ["ni", "no", "nio", "b", "l"].contains(&word)
                || stems
                    .into_iter()
                    .flatten()
                    .any(|stem| STEMS.contains(&stem))
        })
}
