//! Keeps up whatever moves a timer, for as long as the error needs to leave the tolerance.

use std::collections::HashMap;

use ledcosim_model::internal::{
    register::Register::{self, GrpFreq, GrpPwm, Init},
    time::US,
};
use ledcosim_vectors::scenario::Builder;

use super::{
    lead::{Aim, Lead},
    routines::{MOST_STEPS, toggles, traffic},
    study::{Study, Trial},
    survey::{Survey, lap_time},
    traffic::{Mode, end_read, extended},
};

/// The timers that some traffic has left otherwise than an idle bus would have.
pub fn disturbed(study: &mut Study, before: &Trial, busy: &Trial) -> Vec<usize> {
    let idle = extended(&before.test, |it| {
        it.hold(busy.state.time - before.state.time)
    });
    let idle = study.play(idle, Some(&before.state));
    let differs = |&it: &usize| study.is_timer[it] && idle.settled[it] != busy.settled[it];
    (0..study.is_timer.len()).filter(differs).collect()
}

/// Keeps up each routine that leaves the chip as it was and yet moves a timer.
pub fn add_up(study: &mut Study, survey: &Survey) {
    for (setting, _) in &survey.idle {
        let setting = &survey.settings[*setting];
        let mut followed: HashMap<Vec<usize>, u32> = HashMap::new();
        let is_local =
            |it: Register| !(it.is_mode() || it.is_time() || matches!(it, GrpPwm | GrpFreq | Init));
        for routine in [traffic(study, setting), toggles(study, setting, is_local)].concat() {
            let busy = study.play(routine.repeated(8), Some(&setting.trial.state));
            let mut timers = disturbed(study, &setting.trial, &busy);
            timers.retain(|&timer| study.schematic.graph.is_counter(timer));
            if timers.is_empty() || !study.has_time() {
                continue;
            }
            let earlier = followed.entry(timers.clone()).or_default();
            let turn_time = (busy.state.time - study.end_of(&routine.before)).max(US) / 8;
            let laps = lap_time(study, setting.mode);
            let worth = Lead::RARE >> (*earlier / 2).min(4);
            for (count, worth) in [(3, worth), (12, worth / 2)] {
                let turns = (laps * count / turn_time).min(MOST_STEPS / routine.turn.len() as u64);
                study.suspect(Aim::Counters, &routine.repeated(turns), worth, &timers);
            }
            *earlier += 1;
        }
    }
}

/// Lets the timers run on after each rare lead that touches them, since an error in each lap may be
/// within the tolerance.
pub fn linger(study: &mut Study) {
    const LAPS: u64 = 6;
    let laps = LAPS * lap_time(study, Mode::default());
    let is_worth_it = |lead: &&Lead| lead.is_unreadable && lead.worth >= Lead::RARE / 2;
    for mut lead in Vec::from_iter(study.leads.iter().filter(is_worth_it).cloned()) {
        end_read(&mut lead.test);
        lead.test.stop();
        lead.test.hold(laps);
        lead.worth /= 8;
        study.leads.push(lead);
    }
}
