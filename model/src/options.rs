//! The places where a sheet can be read in two ways.

pub use crate::chip::Switch;
use crate::{Chip, Error, rule::Rule};

/// An option as users name it.
#[derive(Debug)]
pub struct OptionInfo {
    pub switch: Switch,
    pub name: &'static str,
    /// The default, then the alternative.
    pub values: [&'static str; 2],
    /// The open rule that is firm for a core whose description names this option.
    pub rule: Rule,
    /// The parameter of the reference core that is 1 for the alternative, if the pins can tell.
    pub parameter: Option<&'static str>,
}

static OPTIONS: [OptionInfo; 4] = [
    OptionInfo {
        switch: Switch::WrapEflag2,
        name: "wrap",
        values: ["allcalladr", "eflag2"],
        rule: Rule::TlcAiWrapPoint,
        parameter: Some("WrapEflag2"),
    },
    OptionInfo {
        switch: Switch::SleepWritesStored,
        name: "sleep-writes",
        values: ["dropped", "stored"],
        rule: Rule::TlcSleepDropped,
        parameter: Some("SleepWritesStored"),
    },
    OptionInfo {
        switch: Switch::IrefReversed,
        name: "iref-order",
        values: ["binary", "reversed"],
        rule: Rule::TlcIref,
        parameter: None,
    },
    OptionInfo {
        switch: Switch::IntensityRevC,
        name: "intensity",
        values: ["rev-b", "rev-c"],
        rule: Rule::TcaIntensitySteps,
        parameter: Some("IntensityRevC"),
    },
];

/// The options that a chip has.
pub fn options_of(chip: Chip) -> impl Iterator<Item = &'static OptionInfo> {
    OPTIONS
        .iter()
        .filter(move |option| chip.spec().options.contains(&option.switch))
}

/// A choice for each option. One that was never set has its default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Options([Option<bool>; 4]);

impl Options {
    /// Makes a choice, given in a user's words.
    pub fn set(&mut self, chip: Chip, name: &str, value: &str) -> Result<(), Error> {
        let spelled = name.replace('_', "-");
        let Some(option) = options_of(chip).find(|it| it.name.eq_ignore_ascii_case(&spelled))
        else {
            let names: Vec<_> = options_of(chip)
                .map(|it| format!("`{}`", it.name))
                .collect();
            return Err(Error::UnknownOption {
                chip: chip.name(),
                name: name.to_owned(),
                known: names.join(" and "),
            });
        };
        let Some(choice) = option
            .values
            .iter()
            .position(|known| known.eq_ignore_ascii_case(value))
        else {
            return Err(Error::OptionValue {
                name: option.name,
                value: value.to_owned(),
                values: option.values,
            });
        };
        self.0[option.switch as usize] = Some(choice == 1);
        Ok(())
    }

    /// Whether the alternative is chosen.
    pub fn is_on(self, switch: Switch) -> bool {
        self.stated(switch) == Some(true)
    }

    /// The name of the value that an option has.
    pub fn value(self, option: &OptionInfo) -> &'static str {
        option.values[usize::from(self.is_on(option.switch))]
    }

    /// The choice, if one was made explicitly.
    pub fn stated(self, switch: Switch) -> Option<bool> {
        self.0[switch as usize]
    }

    /// These choices, and `fallback`'s for the options not set here.
    pub fn or(self, fallback: Options) -> Options {
        Options(std::array::from_fn(|index| {
            self.0[index].or(fallback.0[index])
        }))
    }
}
