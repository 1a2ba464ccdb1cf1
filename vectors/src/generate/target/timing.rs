//! Tables 10 and 11, at each speed that the target claims.

use ledcosim_model::internal::{rule::Rule, timing::Column};

use super::Writer;
use crate::scenario::Builder;

/// Thousandths of the core's clock, around both of its edges.
const PHASES: [u16; 5] = [1, 250, 499, 750, 999];

/// Each limit alone, and then all together.
const LIMITS: [(&str, &str); 9] = [
    ("low", "low=min"),
    ("high", "high=min"),
    ("data-setup", "setup=min"),
    ("start-hold", "start-hold=min"),
    ("start-setup", "start-setup=min"),
    ("stop-setup", "stop-setup=min"),
    ("bus-free", "free=min"),
    ("all-with-short-low", "minimum setup=min"),
    ("all-with-short-high", "minimum\ntiming high=min setup=min"),
];

impl Writer {
    /// Begins a test at a column's top speed.
    fn test_at(&mut self, column: &Column, name: &str, rule: Rule, write: impl FnOnce(&mut Self)) {
        let khz = column.max_hertz / 1000;
        self.test(format!("{name}-at-{khz}khz"), rule, |it| {
            it.line(format_args!("speed {khz}kHz"));
            write(it);
        });
    }

    /// Turns SDA round at each phase of the core's clock.
    fn at_each_phase(&mut self, then: impl Fn(&mut Self)) {
        for (phase, value) in PHASES.into_iter().zip([0x55, 0xaa, 0x01, 0xfe, 0x96]) {
            self.line(format_args!("align clock {phase}/1000"));
            self.put(value);
            // A second byte, so that the controller's ACK is timed too.
            self.get_and_more(value, 1);
            then(self);
        }
    }
}

pub fn limits(it: &mut Writer) {
    for column in it.spec.timing {
        for (name, times) in LIMITS {
            it.test_at(column, name, column.rule, |it| {
                it.lines(&format!("timing {times}"));
                it.at_each_phase(|it| it.lines("w0@chip\nw0@chip w0"));
            });
        }
        it.test_at(column, "zero-hold", Rule::ZeroHold, |it| {
            for times in ["hold=0ns", "hold=3ns", "minimum hold=0ns", "high=min"] {
                it.line(format_args!("timing {times}"));
                it.at_each_phase(|_| {});
            }
        });
        it.test_at(column, "valid-time", Rule::ValidTime, |it| {
            it.at_each_phase(|_| {});
        });
    }
    it.test("slow-clock", Rule::TimingSlow, |it| {
        it.line("speed 10kHz");
        it.exchange(0xa6);
    });
    it.test("slow-start-and-stop", Rule::TimingSlow, |it| {
        it.line("timing start-hold=4ms start-setup=4ms stop-setup=4ms");
        it.exchange(0xa5);
    });
    it.test("pauses", Rule::TimingSlow, |it| {
        it.begin_put();
        it.lines("bits 10\nhold 5us\nlines sda=1\nhold 5us\nlines scl=1\nhold 2ms");
        it.lines("bits 00110\nhold 20ms\nbits 1\nstop");
        it.get(0xa6);
    });
    it.test("short-high-time", Rule::TimingOutside, |it| {
        it.begin_put();
        it.lines("hold 5us\nlines scl=1\nhold 200ns\nlines scl=0\nhold 5us\nbits 01001101\nstop");
        it.line("w0@chip => any");
    });
}

pub fn spikes(it: &mut Writer) {
    for (line, rule) in [("scl", Rule::SpikeScl), ("sda", Rule::SpikeSda)] {
        for column in it.spec.timing.iter().skip(1) {
            for phase in ["high", "low"] {
                it.test_at(
                    column,
                    &format!("on-{line}-while-scl-is-{phase}"),
                    rule,
                    |it| {
                        for (width, value) in [(20, 0x00), (49, 0xff), (50, 0x55)] {
                            it.line(format_args!("spikes {line} {width}ns {phase}"));
                            it.exchange(value);
                        }
                    },
                );
            }
        }
        // A spike covers the most samples when it begins just before an edge of the clock.
        for phase in [999, 499, 1] {
            it.test(format!("widest-on-{line}-at-{phase}"), rule, |it| {
                let write = it.bytes_of(0xa6).replace(' ', ", ");
                it.lines(&format!(
                    "start
                     for byte in {{chip << 1}}{write}
                     for i in 0..8
                     hold 450ns
                     lines sda={{(byte << 1 | 1) >> (8 - i) & 1}}
                     for level in 1, 0
                     hold 1us
                     align clock {phase}/1000
                     spike {line} 50ns
                     hold 1us
                     lines scl={{level}}
                     end
                     end
                     end
                     stop"
                ));
                it.get(0xa6);
            });
        }
        // A spike that is taken for a START gets this address answered.
        it.test(format!("on-idle-{line}"), rule, |it| {
            for phase in PHASES {
                it.lines(&format!(
                    "hold 2us
                     align clock {phase}/1000
                     spike {line} 50ns
                     hold 2us
                     lines scl=0
                     send {{chip << 1}} => nack
                     stop
                     w0@chip"
                ));
            }
        });
    }
    it.test("between-scl-and-sda", Rule::SpikeCrowded, |it| {
        it.begin_put();
        it.lines("bits 10\nhold 60ns\nspike scl 50ns\nhold 20ns\nlines sda=1\nbits 1001101");
        it.stop();
        it.line("w0@chip => any");
    });
}
