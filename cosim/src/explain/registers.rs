//! What the values in a chip's registers mean, in words.

use ledcosim_model::{Chip, internal::chip::TIMES_MS};

/// A TCA6507 port's function, by its select bits (Register Descriptions, Table 4).
const FUNCTIONS: [&str; 8] = [
    "off",
    "off",
    "bank 0's intensity",
    "bank 1's intensity",
    "on",
    "master intensity",
    "blinks with bank 0",
    "blinks with bank 1",
];
/// A TLC output's function, by its two bits of LEDOUTx.
const DRIVES: [&str; 4] = ["off", "on", "PWM", "PWM and group"];

/// A value for each of a chip's registers.
pub struct Registers {
    chip: Chip,
    pub values: Vec<u8>,
}

/// A TCA6507 port's three select bits.
pub fn select(registers: &Registers, port: usize) -> usize {
    (0..3)
        .map(|bit| usize::from(registers.values[bit] >> port & 1) << bit)
        .sum()
}

impl Registers {
    /// `values` are by register number.
    pub fn new(chip: Chip, values: Vec<u8>) -> Registers {
        Registers { chip, values }
    }

    fn is_tlc(&self) -> bool {
        self.chip.spec().tlc.is_some()
    }

    fn number(&self, name: &str) -> usize {
        let mut names = self.chip.registers().names();
        names
            .position(|known| known == name)
            .expect("the family has this register")
    }

    fn get(&self, name: &str) -> u8 {
        self.values[self.number(name)]
    }

    fn drive(&self, channel: usize) -> usize {
        usize::from(self.values[self.number("LEDOUT0") + channel / 4] >> (channel % 4 * 2) & 3)
    }

    fn pwm(&self, channel: usize) -> u8 {
        self.values[self.number("PWM0") + channel]
    }

    /// Whether a TLC part's oscillator is off while it has an output enabled.
    pub fn sleeps_with_outputs(&self) -> bool {
        self.is_tlc()
            && self.get("MODE1") & 0x10 != 0
            && (0..self.chip.outputs()).any(|channel| self.drive(channel) != 0)
    }

    /// Whether something has been done towards lighting an output.
    pub fn is_set_up(&self, channel: usize) -> bool {
        match self.is_tlc() {
            true => self.drive(channel) != 0 || self.pwm(channel) != 0,
            false => select(self, channel) != 0,
        }
    }

    /// The numbers of the registers that decide what an output does.
    pub fn inputs_of(&self, channel: usize) -> Vec<usize> {
        if !self.is_tlc() {
            return (0..self.number("INIT")).collect();
        }
        let mut numbers = vec![self.number("LEDOUT0") + channel / 4];
        numbers.extend((self.drive(channel) != 1).then(|| self.number("PWM0") + channel));
        if self.drive(channel) == 3 {
            numbers.extend(["GRPPWM", "GRPFREQ", "MODE2"].map(|name| self.number(name)));
        }
        numbers
    }

    /// All that keeps an output off.
    pub fn reasons(&self, channel: usize) -> Vec<String> {
        let reasons = if self.is_tlc() {
            self.tlc_reasons(channel)
        } else {
            self.tca_reasons(channel)
        };
        reasons
            .into_iter()
            .filter_map(|(holds, reason)| holds.then_some(reason))
            .collect()
    }

    fn tlc_reasons(&self, channel: usize) -> Vec<(bool, String)> {
        let drive = self.drive(channel);
        let asleep = "the oscillator is off (clear bit 4 of MODE1)";
        vec![
            (self.get("MODE1") & 0x10 != 0, asleep.to_owned()),
            (
                drive == 0,
                format!("its bits of LEDOUT{} are 00", channel / 4),
            ),
            (
                drive >= 2 && self.pwm(channel) == 0,
                format!("PWM{channel} is 0"),
            ),
            (
                drive == 3 && self.get("GRPPWM") == 0,
                "GRPPWM is 0".to_owned(),
            ),
        ]
    }

    fn tca_reasons(&self, port: usize) -> Vec<(bool, String)> {
        let select = select(self, port);
        let bank = select & 1;
        let nibble = |name: &str| self.get(name) >> (4 * bank) & 0xf;
        let has_bank = select & 0b010 != 0;
        let master = self.get("MASTER");
        let has_master = select == 0b101 || has_bank && master >> (4 + bank) & 1 == 1;
        let is_brief = ["FADE_ON", "FULLY_ON", "FADE_OFF"]
            .iter()
            .all(|name| nibble(name) == 0);
        vec![
            (
                select < 2,
                format!("its select bits are 00{select}; SELECT1 or SELECT2 lights it"),
            ),
            (
                has_master && master & 0xf == 0,
                "the intensity in MASTER is 0".to_owned(),
            ),
            (
                has_bank && !has_master && nibble("MAX_INTENSITY") == 0,
                format!("bank {bank}'s MAX_INTENSITY is 0"),
            ),
            (
                select >= 0b110 && is_brief,
                format!("bank {bank}'s FADE_ON, FULLY_ON and FADE_OFF are all zero"),
            ),
        ]
    }

    /// What one register says.
    pub fn meaning(&self, number: usize) -> String {
        let name = self.chip.registers().at(number as u8).name();
        let value = self.values[number];
        let bit =
            |bit: u8, set: &'static str, clear| if value >> bit & 1 == 1 { set } else { clear };
        let each_bank = |show: &dyn Fn(usize) -> String| {
            let [first, second] = [value & 0xf, value >> 4].map(|code| show(code.into()));
            format!("bank 0: {first}; bank 1: {second}")
        };
        let index = || {
            name.trim_start_matches(char::is_alphabetic)
                .parse::<usize>()
                .unwrap_or(0)
        };
        match name.trim_end_matches(|c: char| c.is_ascii_digit()) {
            "MODE" if name == "MODE1" => {
                let groups = [
                    (0, "All Call"),
                    (3, "Sub Call 1"),
                    (2, "Sub Call 2"),
                    (1, "Sub Call 3"),
                ];
                let on = groups.iter().filter(|(bit, _)| value >> bit & 1 == 1);
                let on: String = on.map(|(_, group)| format!("; answers {group}")).collect();
                format!("{}{on}", bit(4, "asleep: the oscillator is off", "awake"))
            }
            "MODE" => format!(
                "the group {}; outputs change at {}",
                bit(5, "blinks", "dims"),
                bit(3, "ACK", "STOP")
            ),
            "PWM" => format!("out{}'s brightness is {value}/256", index()),
            "GRPPWM" => format!("the group's duty is {value}/256"),
            "GRPFREQ" => format!(
                "a blink would take {:.2} s",
                (f64::from(value) + 1.0) / 24.0
            ),
            "LEDOUT" => {
                let drive = |channel| format!("out{channel} {}", DRIVES[self.drive(channel)]);
                (4 * index()..4 * index() + 4)
                    .map(drive)
                    .collect::<Vec<_>>()
                    .join(", ")
            }
            "SUBADR" => format!("Sub Call {} is at {:#04x}", index(), value >> 1),
            "ALLCALLADR" => format!("All Call is at {:#04x}", value >> 1),
            "IREF" => format!(
                "the {} multiplier, the {} voltage band, and gain code {}",
                bit(7, "high", "low"),
                bit(6, "high", "low"),
                value & 0x3f
            ),
            "EFLAG" => format!(
                "a 1 for each of out{}..{} that is on and healthy",
                8 * index() - 8,
                8 * index() - 1
            ),
            "SELECT" if index() < 2 => format!("bit {} of each port's function", index()),
            "SELECT" => {
                let port = |port| format!("out{port} {}", FUNCTIONS[select(self, port)]);
                (0..self.chip.outputs())
                    .map(port)
                    .collect::<Vec<_>>()
                    .join(", ")
            }
            "MAX_INTENSITY" => each_bank(&|code| format!("{code} of 15")),
            "MASTER" => format!(
                "intensity {} of 15{}{}{}{}",
                value & 0xf,
                bit(4, "; it overrides bank 0's", ""),
                bit(5, "; it overrides bank 1's", ""),
                bit(6, "; bank 0 is a one-shot", ""),
                bit(7, "; bank 1 is a one-shot", "")
            ),
            "INIT" => "restarts a bank when it is written".to_owned(),
            _ => each_bank(&|code| format!("{} ms", TIMES_MS[code])),
        }
    }
}
