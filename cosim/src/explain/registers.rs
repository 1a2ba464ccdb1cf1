//! What the values in a chip's registers mean.

use ledcosim_model::{
    Chip,
    internal::{
        chip::TIMES_MS,
        register::{
            DriverState, Field, PortState,
            Register::{self, *},
            RegisterValues,
        },
    },
};

use super::behaviour::Reason;

/// A read or a write of a register, in words.
pub fn describe_access(register: Register, is_write: bool, value: u8) -> String {
    let verb = if is_write { "<-" } else { "reads" };
    format!("{register} {verb} {value:#04x}")
}

/// A chip, with a value for each of its registers.
pub struct Registers {
    pub chip: Chip,
    pub values: RegisterValues,
}

impl Registers {
    /// `value` gives the value of the register with each number.
    pub fn new(chip: Chip, value: impl Fn(u8) -> u8) -> Registers {
        let values = RegisterValues::new(chip.registers(), value);
        Registers { chip, values }
    }

    fn is_tlc(&self) -> bool {
        self.chip.spec().tlc.is_some()
    }

    /// Whether a TLC part's oscillator is off while it has an output enabled.
    pub fn sleeps_with_outputs(&self) -> bool {
        let is_enabled = |output| self.values.driver_state(output) != DriverState::Off;
        self.is_tlc()
            && self.values.is_set(Field::SLEEP)
            && (0..self.chip.outputs()).any(is_enabled)
    }

    /// Whether something has been done towards lighting an output.
    pub fn is_set_up(&self, output: usize) -> bool {
        let fields = self.chip.registers().output_fields(output);
        fields.into_iter().any(|field| self.values.is_set(field))
    }

    /// Whether the output is a TCA6507's, and follows a bank's cycle.
    pub fn blinks(&self, output: usize) -> bool {
        !self.is_tlc() && matches!(self.values.port_state(output), PortState::Blinking(_))
    }

    /// The registers that decide what an output does, but for MODE1.
    pub fn inputs_of(&self, output: usize) -> Vec<Register> {
        if !self.is_tlc() {
            let intensities = [MaxIntensity, Master];
            return [&Register::SELECTS[..], &Register::TIMES, &intensities].concat();
        }
        let (ledout, pwm) = (Field::ldr(output).register, Field::pwm(output).register);
        match self.values.driver_state(output) {
            DriverState::On => vec![ledout],
            DriverState::Off | DriverState::Pwm => vec![ledout, pwm],
            DriverState::Group => vec![ledout, pwm, GrpPwm, GrpFreq, Mode2],
        }
    }

    /// All that keeps an output off.
    pub fn reasons(&self, output: usize) -> Vec<Reason> {
        if self.is_tlc() {
            self.tlc_reasons(output)
        } else {
            self.tca_reasons(output)
        }
    }

    fn tlc_reasons(&self, output: usize) -> Vec<Reason> {
        let mut reasons = Vec::new();
        if self.values.is_set(Field::SLEEP) {
            reasons.push(Reason::Asleep);
        }
        let state = self.values.driver_state(output);
        if state == DriverState::Off {
            reasons.push(Reason::DriverOff(Field::ldr(output).register));
        } else if state != DriverState::On && !self.values.is_set(Field::pwm(output)) {
            reasons.push(Reason::PwmZero);
        }
        if state == DriverState::Group && self.values.get(GrpPwm) == 0 {
            reasons.push(Reason::GroupDutyZero);
        }
        reasons
    }

    fn tca_reasons(&self, port: usize) -> Vec<Reason> {
        let values = &self.values;
        let is_zero = |register, bank| !values.is_set(Field::of_bank(register, bank));
        let state = values.port_state(port);
        let mut reasons = match state {
            PortState::Off => vec![Reason::Unselected(values.select_bits(port))],
            PortState::On => vec![],
            PortState::Steady(bank) | PortState::Blinking(bank)
                if !values.is_set(Field::overrides(bank)) =>
            {
                if is_zero(MaxIntensity, bank) {
                    vec![Reason::MaximumZero(bank)]
                } else {
                    vec![]
                }
            }
            _ if values.is_set(Field::MASTER_INTENSITY) => vec![],
            _ => vec![Reason::MasterZero],
        };
        if let PortState::Blinking(bank) = state
            && [FadeOn, FullyOn, FadeOff]
                .iter()
                .all(|&time| is_zero(time, bank))
        {
            reasons.push(Reason::NeverLit(bank));
        }
        reasons
    }

    /// What one register says, in words.
    pub fn meaning(&self, register: Register) -> String {
        let value = self.values.get(register);
        let bit = |field: Field, set, clear| if field.is_set(value) { set } else { clear };
        let each_bank = |show: fn(u8) -> String| {
            let [first, second] = [0, 1].map(|bank| Field::of_bank(register, bank).get(value));
            format!("bank 0: {}; bank 1: {}", show(first), show(second))
        };
        match register {
            Numbered(_) | Undescribed => String::new(),
            Mode1 => {
                let mut text =
                    bit(Field::SLEEP, "asleep: the oscillator is off", "awake").to_owned();
                let groups = ["All Call", "Sub Call 1", "Sub Call 2", "Sub Call 3"];
                for (group, enable) in groups.into_iter().zip(Field::GROUP_ENABLES) {
                    if enable.is_set(value) {
                        text += &format!("; answers {group}");
                    }
                }
                text
            }
            Mode2 => format!(
                "the group {}; outputs change at {}",
                bit(Field::DMBLNK, "blinks", "dims"),
                bit(Field::OCH, "ACK", "STOP")
            ),
            Pwm(output) => format!("out{output}'s brightness is {value}/256"),
            GrpPwm => format!("the group's duty is {value}/256"),
            GrpFreq => format!(
                "a blink would take {:.2} s",
                (f64::from(value) + 1.0) / 24.0
            ),
            LedOut(index) => self.functions(4 * usize::from(index)..4 * usize::from(index + 1)),
            SubAdr(index) => format!("Sub Call {index} is at {:#04x}", value >> 1),
            AllCallAdr => format!("All Call is at {:#04x}", value >> 1),
            Iref => format!(
                "the {} multiplier, the {} voltage band, and gain code {}",
                bit(Field::CM, "high", "low"),
                bit(Field::HC, "high", "low"),
                Field::CC.get(value)
            ),
            Eflag(index) => {
                let (first, last) = (8 * index - 8, 8 * index - 1);
                format!("a 1 for each of out{first}..{last} that is on and healthy")
            }
            Select(2) => self.functions(0..self.chip.outputs()),
            Select(index) => format!("bit {index} of each port's function"),
            FadeOn | FullyOn | FadeOff | FirstOff | SecondOff => {
                each_bank(|code| format!("{} ms", TIMES_MS[usize::from(code)]))
            }
            MaxIntensity => each_bank(|code| format!("{code} of 15")),
            Master => format!(
                "intensity {} of 15{}{}{}{}",
                Field::MASTER_INTENSITY.get(value),
                bit(Field::overrides(0), "; it overrides bank 0's", ""),
                bit(Field::overrides(1), "; it overrides bank 1's", ""),
                bit(Field::one_shot(0), "; bank 0 is a one-shot", ""),
                bit(Field::one_shot(1), "; bank 1 is a one-shot", "")
            ),
            Init => "restarts a bank when it is written".to_owned(),
        }
    }

    /// What LEDOUTx or the select registers ask of each of these outputs.
    fn functions(&self, outputs: std::ops::Range<usize>) -> String {
        let function = |output| {
            if self.is_tlc() {
                let state = self.values.driver_state(output);
                return ["off", "on", "PWM", "PWM and group"][state as usize].to_owned();
            }
            match self.values.port_state(output) {
                PortState::Off => "off".to_owned(),
                PortState::Steady(bank) => format!("bank {bank}'s intensity"),
                PortState::On => "on".to_owned(),
                PortState::Master => "master intensity".to_owned(),
                PortState::Blinking(bank) => format!("blinks with bank {bank}"),
            }
        };
        let each = outputs.map(|output| format!("out{output} {}", function(output)));
        each.collect::<Vec<_>>().join(", ")
    }
}
