//! Where the sheet can be read in two ways, what a test does under the other reading.

use ledcosim_model::internal::{
    event::Event,
    options::{OptionInfo, Switch, options_of},
    register::Register,
    time::NEVER,
};
use ledcosim_vectors::scenario::Test;

use super::{
    behaviour::runs,
    ending::{Ending, rehearsal},
    registers::describe_access,
};

/// Accesses that differ after this many are only counted.
const MOST_SHOWN: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Access {
    line: u32,
    register: Register,
    write: bool,
    value: u8,
}

/// Each read and write of a register, in order.
fn accesses(test: &Test) -> impl Iterator<Item = Access> {
    let mut playback = rehearsal(test);
    let mut begun = 0usize;
    let batches = std::iter::from_fn(move || {
        if !playback.advance(NEVER) {
            return None;
        }
        let mut starts = playback.batch.step_times().peekable();
        let mut found = Vec::new();
        for &(time, event) in &playback.batch.log.events {
            if let Event::Access {
                register,
                write,
                value,
                ..
            } = event
            {
                begun += std::iter::from_fn(|| starts.next_if(|&start| start < time)).count();
                let line = test.steps[begun.saturating_sub(1)].line;
                found.push(Access {
                    line,
                    register,
                    write,
                    value,
                });
            }
        }
        begun += starts.count();
        Some(found)
    });
    batches.flatten()
}

fn topic(switch: Switch) -> &'static str {
    match switch {
        Switch::WrapEflag2 => "whether auto-increment wraps after ALLCALLADR or runs on to EFLAG2",
        Switch::SleepWritesStored => "whether a write in sleep is dropped or stored",
        Switch::IrefReversed => "the order of IREF's bits",
        Switch::IntensityRevC => "the duty of each intensity",
    }
}

/// What differs when the test is played with `option` set the other way.
fn differences(test: &Test, ending: &Ending<'_>, option: &OptionInfo) -> Vec<String> {
    let mut other = test.clone();
    let set = other.options.set(test.chip, option.name, option.values[1]);
    set.expect("it is the chip's option");
    let show = |it: Access| describe_access(it.register, it.write, it.value);
    let mut changed = accesses(test)
        .zip(accesses(&other))
        .filter(|(ours, theirs)| ours != theirs);
    let mut lines: Vec<_> = (changed.by_ref().take(MOST_SHOWN))
        .map(|(ours, theirs)| format!("line {}: {}, not {}", ours.line, show(theirs), show(ours)))
        .collect();
    match changed.count() {
        0 => {}
        more => lines.push(format!("and {more} more bytes differ")),
    }
    let theirs = Ending::of(&other);
    let (their_outputs, our_outputs) = (theirs.each_output(), ending.each_output());
    let differs = |output: usize| their_outputs[output] != our_outputs[output];
    let outputs = runs(test.chip, &their_outputs, differs);
    lines.extend(outputs.iter().map(|line| format!("at the end, {line}")));
    let current = |ending: &Ending<'_>| ending.device.current_ma(test.rext_ohms);
    if let Some(milliamps) = current(&theirs).filter(|&theirs| Some(theirs) != current(ending)) {
        lines.push(format!("a lit output sinks {milliamps:.1} mA"));
    }
    lines
}

/// The lines to print for each option that the test leaves open and that changes what it does.
pub fn disputes(test: &Test, ending: &Ending<'_>) -> Vec<String> {
    let mut lines = Vec::new();
    let is_open = |switch| test.options.stated(switch).is_none() && ending.touches(switch);
    for option in options_of(test.chip).filter(|option| is_open(option.switch)) {
        let differences = differences(test, ending, option);
        if !differences.is_empty() {
            let (name, [ours, theirs]) = (option.name, option.values);
            let topic = topic(option.switch);
            lines.push(format!("The sheet is disputed on {topic}."));
            lines.push(format!(
                "The above is `option {name}={ours}`. With `option {name}={theirs}`:"
            ));
            lines.extend(differences.iter().map(|line| format!("  {line}")));
        }
    }
    lines
}
