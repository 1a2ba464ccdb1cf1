//! A scenario being written.

use std::fmt::{Display, Write};

use ledcosim_model::{
    Chip,
    internal::{chip::Spec, device::Config, rule::Rule, time::Time},
};

use crate::{
    random::Randomizer,
    scenario::{Action, Builder, Callee, Claim, Expectation, hex},
};

/// Scenario text for one chip at any address, and the fixed choices that go into it.
pub struct Script {
    chip: Chip,
    pub spec: &'static Spec,
    pub rng: Randomizer,
    text: String,
}

impl Builder for Script {
    const EXPECTS_ACKS: bool = true;

    fn config(&self) -> Config {
        Config::new(self.chip)
    }

    fn push(&mut self, action: Action) {
        self.line(action);
    }

    /// Writes the callee's name in place of its address, which is only known when the text is read.
    fn push_call(&mut self, callee: Callee, action: Action) {
        match action {
            Action::Transfer(transfer) => {
                let printed = transfer.print(&mut self.text, callee);
                printed.expect("a string takes any text");
                self.text.push('\n');
            }
            Action::Send {
                bytes,
                acknowledged,
            } => {
                let data = hex(&bytes[1..]);
                let answer = if acknowledged == Some(false) {
                    " => nack"
                } else {
                    ""
                };
                self.line(format_args!("send {{{callee} << 1}}{data}{answer}"));
            }
            _ => unreachable!("no other action has an address"),
        }
    }
}

impl Script {
    /// With only the `chip` line.
    pub fn new(chip: Chip, seed: u64) -> Script {
        Script {
            chip,
            spec: chip.spec(),
            rng: Randomizer::new(seed, 0, chip),
            text: format!("chip {chip}\n"),
        }
    }

    /// All that was written.
    pub fn into_text(self) -> String {
        self.text
    }

    /// Whether the rule is one of this chip's.
    pub fn has_rule(&self, rule: Rule) -> bool {
        rule.applies_to(self.chip)
    }

    /// Adds a line that no action prints: set-up, a loop, a shorthand, or a sum on an address.
    pub fn line(&mut self, statement: impl Display) {
        writeln!(self.text, "{statement}").expect("a string takes any text");
    }

    /// Begins a test.
    pub fn case(&mut self, name: impl Display) {
        self.line(format_args!("\ncase {name}"));
    }

    /// Expects all of the claims over one window.
    pub fn expect(&mut self, claims: Vec<Claim>, over: Time) {
        if claims.is_empty() {
            self.wait(over);
        } else {
            self.push(Action::Expect(Expectation { claims, over }));
        }
    }

    /// The items in a fixed, arbitrary order.
    pub fn shuffled<T>(&mut self, items: impl IntoIterator<Item = T>) -> Vec<T> {
        let mut items: Vec<T> = items.into_iter().collect();
        for last in (1..items.len()).rev() {
            items.swap(last, self.rng.below(last + 1));
        }
        items
    }
}
