//! The `expect` statement.

use std::fmt;

use ledcosim_model::internal::time::{Exact, Time};

use super::words::Words;

/// What a scenario claims of the pins over a window.
#[derive(Clone, Debug, PartialEq)]
pub struct Expectation {
    pub claims: Vec<Claim>,
    /// The window; zero for this instant.
    pub over: Time,
}

/// Outputs are given as the first and the last; shares as numerator and denominator.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Claim {
    Level {
        outputs: (u8, u8),
        lit: bool,
    },
    Duty {
        outputs: (u8, u8),
        share: (u32, u32),
        within: (u32, u32),
    },
    Pulses {
        outputs: (u8, u8),
        count: u32,
    },
    Sda {
        pulled: bool,
    },
    Iref(u8),
    /// To this many decimal places.
    Current {
        milliamps: f64,
        places: usize,
    },
}

/// Reads a share, as its numerator and denominator.
pub(super) fn share(words: &mut Words<'_>) -> Result<(u32, u32), String> {
    let word = words.next("a share such as 64/256")?;
    let percent = word
        .strip_suffix('%')
        .and_then(|percent| percent.parse::<f64>().ok());
    let (part, whole) = match (percent, word.split_once('/')) {
        (Some(percent), _) if (0.0..=100.0).contains(&percent) => {
            ((percent * 1e6).round() as u32, 100_000_000)
        }
        (_, Some((part, whole))) => (
            words.number_in(part, "a share", u32::MAX)?,
            words.number_in(whole, "a share", u32::MAX)?,
        ),
        _ => (1, 0),
    };
    if whole == 0 || part > whole {
        Err(format!("`{word}` is not a share such as 64/256 or 25%"))
    } else {
        Ok((part, whole))
    }
}

impl Claim {
    /// That one output is lit throughout, or dark.
    pub fn level(output: u8, lit: bool) -> Claim {
        let outputs = (output, output);
        Claim::Level { outputs, lit }
    }

    /// That one output is lit for a share of the window, give or take `within`.
    pub fn duty(output: u8, share: (u32, u32), within: (u32, u32)) -> Claim {
        Claim::Duty {
            outputs: (output, output),
            share,
            within,
        }
    }

    fn parse(words: &mut Words<'_>) -> Result<Claim, String> {
        let chip = words.scope.chip;
        if matches!(words.peek(), Some("iref" | "current")) && !chip.spec().has_iref {
            return Err(format!("the {chip} does not regulate its current"));
        }
        if words.take("sda") {
            return Ok(Claim::Sda {
                pulled: words.choice(&[("low", true), ("released", false)])?,
            });
        }
        if words.take("iref") {
            return words.byte().map(Claim::Iref);
        }
        if words.take("current") {
            let text = words.quantity("a current such as 20mA")?;
            let number = text
                .strip_suffix("ma")
                .filter(|number| number.bytes().all(|c| c.is_ascii_digit() || c == b'.'));
            let milliamps = number.and_then(|number| number.parse().ok());
            let places = number
                .and_then(|number| number.split_once('.'))
                .map_or(0, |parts| parts.1.len().min(9));
            let claim = milliamps.map(|milliamps| Claim::Current { milliamps, places });
            return claim.ok_or_else(|| format!("`{text}` is not a current such as 20.1mA"));
        }
        let outputs = words.outputs()?;
        let keywords = ["on", "off", "duty", "pulses"].map(|word| (word, word));
        Ok(match words.choice(&keywords)? {
            "duty" => Claim::Duty {
                outputs,
                share: share(words)?,
                within: if words.take("within") {
                    share(words)?
                } else {
                    (0, 1)
                },
            },
            "pulses" => {
                let count = words.number("a count", u32::MAX)?;
                Claim::Pulses { outputs, count }
            }
            level => {
                let lit = level == "on";
                Claim::Level { outputs, lit }
            }
        })
    }
}

impl Expectation {
    /// Reads the words after `expect`.
    pub(super) fn parse(words: &mut Words<'_>) -> Result<Expectation, String> {
        let mut claims = vec![Claim::parse(words)?];
        while words.take(",") {
            claims.push(Claim::parse(words)?);
        }
        let over = if words.take("over") {
            words.width()?
        } else {
            0
        };
        let needs_window =
            |claim: &Claim| matches!(claim, Claim::Duty { .. } | Claim::Pulses { .. });
        if over == 0 && claims.iter().any(needs_window) {
            words.finish()?;
            return Err(
                "a duty or a count of pulses needs a window, as in `over 10.24us`".to_owned(),
            );
        }
        Ok(Expectation { claims, over })
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |(first, last): (u8, u8)| {
            if first == last {
                format!("out{first}")
            } else {
                format!("out{first}..{last}")
            }
        };
        match *self {
            Claim::Level { outputs, lit } => {
                write!(f, "{} {}", name(outputs), if lit { "on" } else { "off" })
            }
            Claim::Duty {
                outputs,
                share,
                within,
            } => {
                write!(f, "{} duty {}/{}", name(outputs), share.0, share.1)?;
                if within.0 != 0 {
                    write!(f, " within {}/{}", within.0, within.1)?;
                }
                Ok(())
            }
            Claim::Pulses { outputs, count } => write!(f, "{} pulses {count}", name(outputs)),
            Claim::Sda { pulled } => f.write_str(if pulled { "sda low" } else { "sda released" }),
            Claim::Iref(value) => write!(f, "iref {value:#04x}"),
            Claim::Current { milliamps, places } => write!(f, "current {milliamps:.places$}mA"),
        }
    }
}

impl fmt::Display for Expectation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let claims: Vec<String> = self.claims.iter().map(Claim::to_string).collect();
        f.write_str(&claims.join(", "))?;
        if self.over > 0 {
            write!(f, " over {}", Exact(self.over))?;
        }
        Ok(())
    }
}
